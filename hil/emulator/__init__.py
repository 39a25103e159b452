"""A stand-in for the rig and its controller, as seen from the serial line."""
