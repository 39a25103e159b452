"""What the order `arm` needs: a passed guided check of these settings, and a sound design."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from kitectl.errors import InputError
from kitectl.runtime.live.agreement import digest_of, settings_digest
from kitectl.runtime.live.kept import state_folder
from kitectl.runtime.live.records import UNREADABLE, read_record, write_record
from kitectl.settings.schema import Settings, flatten

_CHECKED_KEYS = {
    "flight": (
        "flow.density_kgpm3",
        "sensors.magnetic_*",
        "sensors.kite_water.fitted",
        "sensors.kite_water.delay_s",
        *(f"sensors.{name}.rate_hz" for name in ("gyro", "accelerometer", "compass", "depth")),
        *(f"vehicle.actuators.{name}" for name in ("travel_deg", "on_silence", "neutral_*")),
    ),
    "winch": (
        "sensors.base_water.fitted",
        *(f"rig.{name}" for name in ("*_sign", "sensor_*", "encoder_pulses", "drive.gear_ratio")),
        "rig.drive.spool_radius_m",
    ),
}
"""What each node's check compares with its devices, beside the options of its drivers."""

_ADDRESSES = {"host", "port", "device", "peer"}
_PLACES = {"flight": ("kite", "--arm"), "winch": ("base", "--base --arm")}


def record_check(
    settings: Settings, node: str, failed: Sequence[str] = (), skipped: Sequence[str] = ()
) -> None:
    """Keeps the result of this computer's latest check, with the names of the steps at fault."""
    path = _path(settings, node)
    record = {"settings": _digest(settings, node), "failed": failed, "skipped": skipped}
    try:
        write_record(path, record)
    except OSError as error:
        raise InputError(
            f"Cannot keep the check in {path.parent}: {error.strerror}. Run it as the node's user."
        ) from None


def check_shortfall(settings: Settings, node: str) -> str:
    """Why this node's devices count as unchecked, with the remedy. Empty if they have passed."""
    place, flags = _PLACES[node]
    try:
        record = read_record(_path(settings, node))
        if record["failed"]:
            cause = f"failed its guided check, at {', '.join(record['failed'])}"
        elif record["settings"] != _digest(settings, node):
            cause = "was checked with other settings, or its calibration is not in this site file"
        elif record["skipped"]:
            cause = f"was checked with steps skipped: {', '.join(record['skipped'])}"
        else:
            return ""
    except UNREADABLE:
        cause = "has had no guided check"
    return f"The {place} {cause}. Stop the {node} node, and run `kitectl hil check SITE {flags}`."


def terms(settings: Settings, node: str) -> str:
    """Names all that an arming of this node rests on. When it changes, the arming lapses."""
    parts = settings_digest(settings).hex(), _digest(settings, node)
    return digest_of([*parts, check_shortfall(settings, node)]).hex()[:16]


def predicted_losses(settings: Settings) -> list[str]:
    from kitectl.review.whole import review_at_site  # The flight node is spared it.

    try:
        return review_at_site(settings).failures
    except InputError as error:
        return [f"The design cannot be reviewed. {error}"]


def _path(settings: Settings, node: str) -> Path:
    return state_folder(settings) / f"{node}-check.json"


def _digest(settings: Settings, node: str) -> str:
    keys = {
        key: value
        for key, value in flatten(settings).items()
        if any(fnmatchcase(key, pattern) for pattern in _CHECKED_KEYS[node])
    }
    drivers = [each.model_dump(exclude=_ADDRESSES) for each in getattr(settings.drivers, node)]
    return digest_of([keys, drivers, settings.drivers.emulated]).hex()
