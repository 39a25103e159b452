"""Every frame says under which settings it was sent, and a node refuses any but its own."""

import hashlib
import json
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

from kitectl.runtime import wire
from kitectl.settings.schema import FILE_KEYS, Settings, flatten

SHARED = (
    "rate_hz",
    "path",
    "flight",
    "spooling",
    "schedule",
    "learning",
    "margins",
    "tether",
    "winch",
    "platform",
    "vehicle",
    "sensors",
    "supervisor",
    "attached",
)
"""The sections on which nodes have to agree, as release 0.1.0 has them."""

FURTHER = (
    "flow.density_kgpm3",
    "flow.water_depth_m",
    "flow.channel_width_m",
    "point_mass",
    "supervisor.recover_after_s",
    "flow.tide_amplitude_m",
    "sensors.magnetic_declination_deg",
    "sensors.heading_error_deg",
    "sensors.*.resolution",
    "sensors.*drift*",
    "sensors.*.position_m",
    "sensors.*.fitted",
    "sensors.kite_water.top_speed_mps",
    "vehicle.actuators.on_silence",
    "supervisor.settling_s",
    "supervisor.length_tolerance_m",
    "supervisor.park_stiffness",
    "flight.scheduled.full_model",
    "flight.scheduled.max_bandwidth_per_s",
    "flight.scheduled.preview_s",
    "flight.tension_gain",
    "flight.lift_lead_n",
    "supervisor.careful_entry",
    "supervisor.park_clearance_m",
    "dock",
    "vehicle.actuators.neutral_elevator_deg",
    "vehicle.*.lift_at_least_drag",
    "vehicle.*.polar_reynolds",
    "planning",
    "spooling.pmp.hauling_n",
    "vehicle.derivatives",
    "spooling.multi_cycle.glides",
    "spooling.multi_cycle.hauling_n",
    "flight.switched_sideslip.max_*",
    "flight.scheduled.look_ahead_s",
    "flight.slack_gain",
    "spooling.pmp.most_hauling_share",
    "flight.scheduled.recovery_gain",
)
"""More on which they have to agree. A new key of a shared section goes at the end of this, so that
a plant of an earlier release, which cannot know it, is still heard.
"""

_DIGEST_BYTES = 4
_LAST_TICK = 2**53


class Digest(NamedTuple):
    """A few bytes for each of `SHARED` and of `FURTHER`, so that a mismatch can be named."""

    settings: bytes
    further_settings: bytes


def settings_digest(settings: Settings) -> Digest:
    """Paths may differ."""
    values = {key: value for key, value in flatten(settings).items() if key not in FILE_KEYS}
    values["attached"] = settings.attached.model_dump_json()
    is_further = {key: is_among(key, FURTHER) for key in values}
    released = {key: value for key, value in values.items() if not is_further[key]}
    further = {key: value for key, value in values.items() if is_further[key]}
    return Digest(_digest(released, SHARED), _digest(further, FURTHER))


def is_among(key: str, names: Iterable[str]) -> bool:
    """A name is a top section, a key, or a pattern of keys."""
    own = key, key.partition(".")[0]
    return any(fnmatchcase(key, name) if "*" in name else name in own for name in names)


def _digest(values: Mapping[str, Any], names: Iterable[str]) -> bytes:
    parts = ({k: v for k, v in values.items() if is_among(k, [name])} for name in names)
    texts = (json.dumps(part, default=repr).encode() for part in parts)
    return b"".join(hashlib.sha256(text).digest()[:_DIGEST_BYTES] for text in texts)


def vet(data: bytes, digest: Digest) -> wire.Frame:
    """The frame, if its envelope is sound and its sender's settings are ours."""
    frame = wire.unpack(data)
    tick, theirs, further = (frame.get(key) for key in ("tick", "settings", "further_settings"))
    if (
        type(tick) is not int
        or not 0 <= tick < _LAST_TICK
        or type(frame.get("session")) is not int
        or type(theirs) is not bytes
        or type(further or b"") is not bytes
    ):
        raise wire.ProtocolError(
            "A frame must have a tick, a session and a digest of its settings."
        )
    if (theirs, further) != digest:
        known = FURTHER[: len(further or b"") // _DIGEST_BYTES]
        differing = _differing(SHARED, theirs, digest.settings)
        differing += _differing(known, further or b"", digest.further_settings)
        if differing:
            raise wire.ProtocolError(
                f"Its settings differ in {', '.join(differing)}. Give every node the same scenario."
            )
    return frame


def _differing(names: Sequence[str], theirs: bytes, ours: bytes) -> list[str]:
    spans = (slice(i * _DIGEST_BYTES, (i + 1) * _DIGEST_BYTES) for i in range(len(names)))
    return [name for name, span in zip(names, spans, strict=True) if theirs[span] != ours[span]]
