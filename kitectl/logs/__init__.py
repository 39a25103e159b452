"""The MCAP log: how it is written and read."""
