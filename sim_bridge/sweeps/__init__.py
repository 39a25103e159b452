"""`kitectl sweep`: many runs of one scenario, over a grid and at random."""
