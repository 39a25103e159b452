"""The hardware. What `__all__` names is stable from release to release."""

from hil.identify.model import identify_model
from hil.identify.pto import identify_pto
from hil.mocap.capture import capture_motion, serve_motion_capture
from hil.rig.arming import arm
from hil.trials.running import run_trial

__all__ = [
    "arm",
    "capture_motion",
    "identify_model",
    "identify_pto",
    "run_trial",
    "serve_motion_capture",
]
