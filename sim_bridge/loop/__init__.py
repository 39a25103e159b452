"""The closed loop on one machine: the simulator, the controller, the score and the log."""
