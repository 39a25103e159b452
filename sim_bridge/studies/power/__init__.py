"""How much of the power that there is `auto` finds, and how Pontryagin spooling compares."""
