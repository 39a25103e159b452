"""The law that flies the kite in every mode but cross-current: targets, and one attitude loop."""
