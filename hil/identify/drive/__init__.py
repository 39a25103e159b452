"""A winch motor's constants, from measurements of it."""
