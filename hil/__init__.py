"""The hardware. What `__all__` names is stable from release to release."""

from hil.identify.drive.command import identify_pto
from hil.identify.motion.command import identify_model
from hil.mocap.capture import capture_motion, serve_motion_capture
from hil.rig.arming import arm
from hil.trials.runner import run_trial

__all__ = [
    "arm",
    "capture_motion",
    "identify_model",
    "identify_pto",
    "run_trial",
    "serve_motion_capture",
]
