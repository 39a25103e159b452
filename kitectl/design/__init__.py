"""Offline design: what is worked out before a flight."""
