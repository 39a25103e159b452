"""Runs in which the plant owns time, and waits for each tick's commands."""
