"""The bundled simulator. What `__all__` names is stable from release to release."""

from sim_bridge.campaign.runner import faults
from sim_bridge.design.margins import margins
from sim_bridge.design.tension_map import tension_map
from sim_bridge.design.tuner import tune
from sim_bridge.simulation import simulate
from sim_bridge.stepping import Simulation
from sim_bridge.studies import reproduce
from sim_bridge.sweeps.runner import sweep

__all__ = [
    "Simulation",
    "faults",
    "margins",
    "reproduce",
    "simulate",
    "sweep",
    "tension_map",
    "tune",
]
