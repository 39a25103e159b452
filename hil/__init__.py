"""The hardware. What `__all__` names is stable from release to release."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hil.identify.drive.command import identify_pto
    from hil.identify.motion.command import identify_model
    from hil.mocap.capture import capture_motion, serve_motion_capture
    from hil.rig.arming import arm
    from hil.site.flight import fly_emulated
    from hil.trials.runner import run_trial

__all__ = [
    "arm",
    "capture_motion",
    "fly_emulated",
    "identify_model",
    "identify_pto",
    "run_trial",
    "serve_motion_capture",
]

_HOMES = {
    "arm": "hil.rig.arming",
    "capture_motion": "hil.mocap.capture",
    "fly_emulated": "hil.site.flight",
    "identify_model": "hil.identify.motion.command",
    "identify_pto": "hil.identify.drive.command",
    "run_trial": "hil.trials.runner",
    "serve_motion_capture": "hil.mocap.capture",
}


def __getattr__(name: str) -> Any:
    """Each is imported when it is first used, so that a node can load a driver and no more."""
    if name not in _HOMES:
        raise AttributeError(f"module 'hil' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
