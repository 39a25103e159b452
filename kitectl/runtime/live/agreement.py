"""Every frame says under which settings it was sent, and a node refuses any but its own."""

import hashlib
import json
from typing import Any

from kitectl.runtime import wire
from kitectl.settings.known import ControllerSettings
from kitectl.settings.schema import FILE_KEYS, Settings, flatten

SHARED = [
    name for name in ControllerSettings.model_fields if name not in ("description", "duration_s")
]
"""The sections on which nodes have to agree: all that a controller knows, and that steers it."""

_DIGEST_BYTES = 4
_LAST_TICK = 2**53


def settings_digest(settings: Settings) -> bytes:
    """A few bytes for each of `SHARED`, so that a mismatch can be named. Paths may differ."""
    sections: dict[str, dict[str, Any]] = {name: {} for name in SHARED}
    for key, value in flatten(settings.for_controller()).items():
        if key not in (*FILE_KEYS, "rig.port"):
            sections.get(key.partition(".")[0], {})[key] = value
    sections["attached"] = settings.attached.model_dump()
    return b"".join(digest_of(values)[:_DIGEST_BYTES] for values in sections.values())


def digest_of(values: object) -> bytes:
    """Hashes plain values, with numbers to nine digits: two computers may derive the last apart."""

    def rounded(number: str) -> str:
        return f"{float(number):.9g}"

    plain = json.loads(json.dumps(values, default=repr), parse_float=rounded, parse_int=rounded)
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).digest()


def vet(data: bytes, digest: bytes) -> wire.Frame:
    """The frame, if its envelope is sound and its sender's settings are ours."""
    frame = wire.unpack(data)
    tick, theirs = frame.get("tick"), frame.get("settings")
    if (
        type(tick) is not int
        or not 0 <= tick < _LAST_TICK
        or type(frame.get("session")) is not int
        or type(theirs) is not bytes
    ):
        raise wire.ProtocolError(
            "A frame must have a tick, a session and a digest of its settings."
        )
    if len(theirs) != len(digest):
        raise wire.ProtocolError("It runs another release of kitectl. Install the same on each.")
    if theirs != digest:
        differing = (at // _DIGEST_BYTES for at, byte in enumerate(theirs) if byte != digest[at])
        names = ", ".join(SHARED[index] for index in dict.fromkeys(differing))
        raise wire.ProtocolError(
            f"Its settings differ in {names}. Give every node the same scenario."
        )
    return frame
