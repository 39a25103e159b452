"""Trajectories of the point-mass kite: Alvarez Tiburcio's chapters 3 and 4, and beyond."""
