"""The Roboteq ASCII serial protocol, in the controller's own units."""
