"""A kite's coefficients, from its measured motion."""
