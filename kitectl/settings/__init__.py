"""The settings of a scenario: their schema, and how they are read and written."""
