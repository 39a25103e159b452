"""Reads users' data files as they are really saved."""
