"""Design that flies the simulator: tuning, tension maps and loop margins."""
