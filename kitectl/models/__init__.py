"""What the controller believes about the physics. Laws and design code share it."""
