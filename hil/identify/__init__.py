"""Finding a model's parameters from measurements."""
