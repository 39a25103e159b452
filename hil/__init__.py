"""The hardware. What `__all__` names is stable from release to release."""

from hil.identify.pto import identify_pto
from hil.rig.arming import arm
from hil.trials.running import run_trial

__all__ = ["arm", "identify_pto", "run_trial"]
