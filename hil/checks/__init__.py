"""The guided check of a kite's instruments and servos."""
