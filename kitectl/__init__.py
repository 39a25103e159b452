"""A real-time controller for tethered energy kites."""

from kitectl.errors import InputError

__all__ = ["InputError", "__version__"]
__version__ = "0.3.0"
