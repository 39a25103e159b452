"""Detection, response, modes, and the last limits before the actuators."""
