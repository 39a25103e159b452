"""The design review: what to expect of a scenario, and what in it will not do."""
