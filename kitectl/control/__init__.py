"""Control laws: pure functions of parameters, state and messages."""
