"""From sensors to state."""
