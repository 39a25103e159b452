"""The runs of a campaign. Each is a seeded set of values to lay over the scenario."""

from random import Random
from typing import Any, NamedTuple, get_args

from kitectl.auto.airframe import REFERENCE
from kitectl.models import lap
from kitectl.models.best_lap import planned_lap
from kitectl.review.figures import is_modelled
from kitectl.settings.faults import FAULT_TARGETS, FaultKind
from kitectl.settings.ground_gear import Tether
from kitectl.settings.schema import Settings

Values = dict[str, Any]

KINDS: tuple[str, ...] = get_args(FaultKind)
FOR_GOOD_S = 1e9
LONGEST_RUN_S = 10_800.0

LARGEST_BIAS = {
    "gyro": 0.1,
    "accelerometer": 2.0,
    "compass": 0.3,
    "depth": 8.0,
    "kite_water": 0.5,
    "surfaces": 0.3,
    "line_angles": 0.15,
    "encoder": 10.0,
    "load_cell": 30e3,
    "base_water": 1.0,
}
"""A drift reaches as much in a minute, and goes on."""

_BRIEF_S = 2.0, 5.0, 20.0, 60.0
_PHASES = {"cross_current": 80, "launch": 5, "park": 5, "retrieve": 5, "emergency_stop": 5}
"""The mode in which the fault strikes, in so many runs of a hundred."""
_SETTLED_S = 60.0
"""The simulator's waves take this long to build."""
_USUAL_LAP_S = 120.0
_LONGEST_GAP_S = 60.0


class Plan(NamedTuple):
    seed: int
    flows_mps: tuple[float, float]
    mismatch: float
    kinds: tuple[str, ...]


def targets(settings: Settings, kind: str) -> list[str]:
    """Those that this kite has."""
    if kind == "switch_stuck" and not settings.dock.enabled:
        return []
    if kind.startswith("sensor") and settings.sensors.model != "noisy":
        return []
    return [each for each in FAULT_TARGETS[kind] if each not in settings.sensors.absent]


def fault(kind: str, target: str, start_s: float, duration_s: float, share: float = 1.0) -> Values:
    """`share`, from −1 to 1, scales the size."""
    size = {
        "sensor_bias": share * LARGEST_BIAS.get(target, 0.0),
        "sensor_drift": share * LARGEST_BIAS.get(target, 0.0) / 60.0,
        "surface_slow": 8.0 - 4.0 * abs(share),
        "messages_lost": 0.0 if share > -0.5 else -0.9 * share,
        "messages_late": 2.0 * abs(share),
        "messages_repeated": 2.0 * abs(share),
        "messages_reordered": 0.05 + 0.3 * abs(share),
    }.get(kind, 0.0)
    times = {"start_s": round(start_s, 2), "duration_s": duration_s}
    return {"kind": kind, "target": target, **times, "size": float(f"{size:.3g}")}


def case(settings: Settings, plan: Plan, number: int, is_pair: bool) -> Values:
    """The kinds take turns, and so do faults that clear and faults that do not."""
    draw = Random(f"{plan.seed} {number} {is_pair}")
    flow = round(draw.uniform(*plan.flows_mps), 2)
    supervisor, start_s = _phase(settings, draw, flow)
    turn, place = divmod(number, len(plan.kinds))
    faults = [_drawn(settings, draw, plan.kinds[place], start_s, (turn + place) % 2 == 0)]
    while is_pair and len(faults) < 2:
        later_s = start_s + draw.uniform(0.0, _LONGEST_GAP_S)
        second = _drawn(settings, draw, draw.choice(plan.kinds), later_s, draw.random() < 0.5)
        faults.append(second)
    values = {
        "seed": draw.randrange(2**31),
        "duration_s": LONGEST_RUN_S,
        "flow.speed_mps": flow,
        **{f"supervisor.{key}": value for key, value in supervisor.items()},
        "faults": faults,
    }
    for name in ("lift", "drag", "inertia") if plan.mismatch else ():
        scale = getattr(settings.mismatch, f"{name}_scale")
        values[f"mismatch.{name}_scale"] = round(
            scale * (1.0 + plan.mismatch * draw.uniform(-1, 1)), 3
        )
    return values


def _phase(settings: Settings, draw: Random, flow: float) -> tuple[Values, float]:
    """How the run begins, and when the fault strikes."""
    (mode,) = draw.choices(list(_PHASES), list(_PHASES.values()))
    lap_s = _USUAL_LAP_S
    if is_modelled(settings):
        lap_s = min(planned_lap(lap.kite_of(settings), flow).duration_s, 10.0 * lap_s)
    in_lap_s = _SETTLED_S + draw.uniform(0.0, lap_s)
    if mode == "cross_current":
        return {"start": mode, "orders": []}, in_lap_s
    spooling_s = settings.park_length_m / (settings.supervisor.handling_speed_ratio * flow)
    later_s = draw.uniform(0.0, min(0.7 * spooling_s, 1000.0))
    if mode == "launch":
        return {"start": "idle", "orders": [{"at_s": 5.0, "order": mode}]}, 10.0 + later_s
    if mode != "retrieve":
        later_s = draw.uniform(0.0, 2.0 * settings.supervisor.settling_s)
    order = {"at_s": round(in_lap_s, 2), "order": "stop" if mode == "emergency_stop" else mode}
    return {"start": "cross_current", "orders": [order]}, in_lap_s + later_s


def _drawn(settings: Settings, draw: Random, kind: str, start_s: float, lasts: bool) -> Values:
    """On a smaller or larger kite, half the errors of length and load are in proportion to it."""
    target, share = draw.choice(targets(settings, kind)), draw.uniform(-1.0, 1.0)
    size = settings.vehicle.half_span_m / REFERENCE.half_span_m
    load = settings.tether.working_load_n / Tether().working_load_n
    if draw.random() < 0.5 and kind.startswith("sensor"):
        share *= {"depth": size, "encoder": size, "load_cell": load}.get(target, 1.0)
    return fault(kind, target, start_s, FOR_GOOD_S if lasts else draw.choice(_BRIEF_S), share)
