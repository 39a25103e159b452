"""Faults that are injected between and around the controller's nodes."""
