"""Random plausible kites, flown under `auto`."""
