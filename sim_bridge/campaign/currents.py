"""Fast changes of the current. They are no fault, so the kite has to go on generating."""

from cmath import rect
from math import radians
from pathlib import Path
from random import Random
from typing import Any

KIND = "current_change"
TARGETS = "turn", "rise", "reversal"

_SECONDS = {"turn": (120.0, 300.0), "rise": (10.0, 120.0), "reversal": (180.0, 600.0)}
"""How long each takes: about what an eddy behind a headland takes to pass (chosen)."""
_FASTEST_MPS = 3.0
_SAMPLES = 24


def drawn(draw: Random, target: str, start_s: float, flow_mps: float) -> dict[str, Any]:
    """Return a change in the form of a fault. Its size is the turn in degrees, or the new speed."""
    size = 0.0
    if target == "turn":
        size = draw.choice((-1.0, 1.0)) * draw.uniform(90.0, 180.0)
    elif target == "rise":
        size = min(draw.uniform(1.5, 3.0) * flow_mps, max(_FASTEST_MPS, 1.5 * flow_mps))
    times = {"start_s": round(start_s, 2), "duration_s": round(draw.uniform(*_SECONDS[target]))}
    return {"kind": KIND, "target": target, **times, "size": float(f"{size:.3g}")}


def velocity(change: dict[str, Any], before: complex, share: float) -> complex:
    """Return the current, east and north, when this share of the change has passed."""
    if change["target"] == "turn":
        return before * rect(1.0, radians(share * change["size"]))
    after = before * change["size"] / abs(before) if change["target"] == "rise" else -before
    return complex(before + share * (after - before))


def write_record(change: dict[str, Any], before: complex, end_s: float, folder: Path) -> Path:
    """Write the change as a record of the current. Its name says all that is in it."""
    start_s, duration_s = change["start_s"], change["duration_s"]
    shares = [step / _SAMPLES for step in range(_SAMPLES + 1)]
    rows = [(0.0, 0.0), *((start_s + duration_s * share, share) for share in shares), (end_s, 1.0)]
    flows = ((time_s, velocity(change, before, share)) for time_s, share in rows)
    lines = [f"{time_s:.3f},{flow.real:.4f},{flow.imag:.4f}\n" for time_s, flow in flows]
    name = "{target}_{size:g}_{start_s:g}_{duration_s:g}".format(**change)
    path = folder.resolve() / f"{name}_{before.real:.2f}_{before.imag:.2f}.csv"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("time (s),east (m/s),north (m/s)\n" + "".join(lines), encoding="utf-8")
    return path
