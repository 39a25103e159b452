"""From what was flown to the figures of a summary."""
