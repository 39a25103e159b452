"""Text tables, as people really save them."""
