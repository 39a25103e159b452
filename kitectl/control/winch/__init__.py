"""Spooling laws: the winch speed, and the angle of attack to go with it."""
