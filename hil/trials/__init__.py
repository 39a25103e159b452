"""Trials of the rig, and the files of the bundled ones."""
