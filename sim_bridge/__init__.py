"""The bundled simulator. What `__all__` names is stable from release to release."""

from sim_bridge.loop_margins import margins
from sim_bridge.mapping import tension_map
from sim_bridge.simulation import simulate
from sim_bridge.studies import reproduce
from sim_bridge.sweeps.running import sweep
from sim_bridge.tuning import tune

__all__ = ["margins", "reproduce", "simulate", "sweep", "tension_map", "tune"]
