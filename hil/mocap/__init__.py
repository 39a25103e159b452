"""Motion capture: the kite's pose from three cameras (Siddiqui et al., 5.1)."""
