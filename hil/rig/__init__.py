"""The power take-off in SI units: what may move it, what stops it, and the plants made of it."""
