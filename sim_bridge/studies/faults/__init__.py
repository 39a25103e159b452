"""The fault study."""
