"""A whole site: its devices emulated, a flight through them, and the check of its kite."""
