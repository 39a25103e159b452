"""Turns steps into machine code, from their own source, and runs many ticks of them at a call."""
