"""Vectors, rotations and paths on the tether sphere, on plain floats and tuples."""
