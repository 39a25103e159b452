"""The bundled simulator. What `__all__` names is stable from release to release."""

from sim_bridge.simulation import simulate

__all__ = ["simulate"]
