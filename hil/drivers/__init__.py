"""The bundled drivers. Each turns one kind of device into readings, and commands into its bytes."""
