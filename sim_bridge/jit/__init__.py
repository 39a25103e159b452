"""Turns the plant and the laws into machine code, from their own source."""
