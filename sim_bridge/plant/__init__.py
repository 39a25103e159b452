"""The simulated kite, tether, winch and water."""
