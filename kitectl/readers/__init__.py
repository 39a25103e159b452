"""Records of currents, waves, pumping and foils. pandas is imported only when a file is read."""
