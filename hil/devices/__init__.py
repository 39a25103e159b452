"""Stand-ins for the devices of the bundled drivers. They speak the real bytes."""
