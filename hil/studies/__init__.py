"""The studies that `kitectl reproduce` takes from this package."""
