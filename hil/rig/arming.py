"""What a real port needs before anything on it moves: a passed preflight, and one arming a run.

Both are files, so that they hold across processes. An arming is used up by the run that takes it:
a node that is restarted cannot move the rig again.
"""

import hashlib
import json
import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from kitectl.errors import InputError
from kitectl.files import replacing, user_state_folder
from kitectl.scenario.loader import Scenario, load
from kitectl.settings.rig import Rig

PREFLIGHT_LIFE_S = 12 * 3600.0
ARMING_LIFE_S = 600.0

_FORMAT = 1
_NOT_CHECKED = {"port", "emulator", "tension_scale", "speed_scale", "most_in_m", "most_out_m"}


def arm(scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None) -> None:
    """`kitectl hil arm`: lets the next run on `rig.port` move it, if that starts soon."""
    rig = load(scenario, overrides).rig
    if not rig.port:
        raise InputError("The emulator needs no arming. Give --port, or set rig.port.")
    require_preflight(rig)
    _write(rig, "armed")


def take_arming(rig: Rig) -> None:
    require_armed(rig)
    try:
        _path(rig, "armed").unlink()
    except OSError as error:
        raise InputError(f"Cannot use up the arming: {error.strerror}. Arm again.") from None


def is_armed(rig: Rig) -> bool:
    return _is_fresh(rig, "armed", ARMING_LIFE_S)


def require_armed(rig: Rig) -> None:
    require_preflight(rig)
    if not is_armed(rig):
        raise InputError(
            f"The rig on {rig.port} is not armed. When all are clear of it, run `kitectl hil arm`, "
            "or add --arm to a trial."
        )


def require_preflight(rig: Rig) -> None:
    if not _is_fresh(rig, "preflight", PREFLIGHT_LIFE_S):
        raise InputError(
            f"The rig on {rig.port} has not passed preflight with these settings in the last "
            f"{PREFLIGHT_LIFE_S / 3600:g} hours. Run `kitectl hil run preflight --arm` on it."
        )


def record_preflight(rig: Rig, passed: bool) -> None:
    if passed:
        _write(rig, "preflight")
    else:
        _path(rig, "preflight").unlink(missing_ok=True)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:32]


def _path(rig: Rig, kind: str) -> Path:
    return user_state_folder() / f"{_digest(os.path.realpath(rig.port))}.{kind}"


def _settings_digest(rig: Rig) -> str:
    return _digest(rig.model_dump_json(exclude=_NOT_CHECKED))


def _write(rig: Rig, kind: str) -> None:
    with replacing(_path(rig, kind)) as stream:
        json.dump({"format": _FORMAT, "settings": _settings_digest(rig), "at": time.time()}, stream)


def _is_fresh(rig: Rig, kind: str, life_s: float) -> bool:
    try:
        record = json.loads(_path(rig, kind).read_text())
        is_same = (record["format"], record["settings"]) == (_FORMAT, _settings_digest(rig))
        return bool(is_same and 0.0 <= time.time() - record["at"] <= life_s)
    except (OSError, ValueError, KeyError, TypeError):
        return False
