"""The planner: which path and trims make the most power, on a model that laps correct."""
