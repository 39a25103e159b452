"""`kitectl faults`: random faults on any kite, each flown to a state that could last."""
