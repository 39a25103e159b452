"""From readings to one status for each sensor and actuator."""
