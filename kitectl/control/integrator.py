"""Integration that does not wind up."""


def integrate(total: float, change: float, undelivered: float) -> float:
    """Adds `change`, unless it asks for more of what is already not being delivered."""
    return total if change * undelivered > 0.0 else total + change
