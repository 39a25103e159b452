"""The runs of a campaign. Each is a seeded set of values to lay over the scenario."""

from cmath import rect
from pathlib import Path
from random import Random
from typing import Any, NamedTuple, get_args

from kitectl.auto.airframe import REFERENCE
from kitectl.models import lap
from kitectl.models.best_lap import planned_lap
from kitectl.review.figures import is_modelled
from kitectl.settings.faults import FAULT_TARGETS, FaultKind
from kitectl.settings.ground_gear import Tether
from kitectl.settings.safety import Supervisor
from kitectl.settings.schema import Settings
from sim_bridge.campaign import currents
from sim_bridge.campaign.random_kites import random_kite

Values = dict[str, Any]

KINDS: tuple[str, ...] = (*get_args(FaultKind), currents.KIND)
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
    has_random_kites: bool = False


class Sizes(NamedTuple):
    """What the draws for a run need to know of its kite."""

    lap_s: float
    park_length_m: float
    settling_s: float
    half_span_m: float
    working_load_n: float


def targets(settings: Settings, kind: str) -> list[str]:
    """Those that this kite has."""
    if kind == currents.KIND:
        return list(currents.TARGETS)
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
    kite = random_kite(draw.randrange(2**31)) if plan.has_random_kites else {}
    sizes = _sizes_of_random(kite) if kite else _sizes(settings, flow)
    turn, place = divmod(number, len(plan.kinds))
    kind, lasts = plan.kinds[place], (turn + place) % 2 == 0
    supervisor, start_s = _phase(settings, sizes, draw, flow, kind == currents.KIND)
    faults = [_drawn(settings, sizes, draw, kind, start_s, lasts, flow)]
    while is_pair and len(faults) < 2:
        later_s = start_s + draw.uniform(0.0, _LONGEST_GAP_S)
        second = draw.choice(plan.kinds)
        if second == kind == currents.KIND:  # One record holds one change.
            second = draw.choice([each for each in plan.kinds if each != kind] or ["link_cut"])
        faults.append(_drawn(settings, sizes, draw, second, later_s, draw.random() < 0.5, flow))
    values = {
        **kite,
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


def as_overrides(settings: Settings, values: Values, folder: Path) -> Values:
    """Return a case as a scenario takes it. A change of current becomes a record in `folder`."""
    faults = [each for each in values["faults"] if each["kind"] != currents.KIND]
    overrides = values | {"faults": faults}
    for change in (each for each in values["faults"] if each["kind"] == currents.KIND):
        before = rect(values["flow.speed_mps"], settings.flow.downstream_rad)
        overrides |= {
            "flow.file": str(currents.write_record(change, before, LONGEST_RUN_S, folder)),
            "flow.file_max_gap_s": LONGEST_RUN_S,
            "flow.expected_speed_mps": values["flow.speed_mps"],
        }
    return overrides


def _sizes(settings: Settings, flow: float) -> Sizes:
    lap_s = _USUAL_LAP_S
    if is_modelled(settings):
        lap_s = min(planned_lap(lap.kite_of(settings), flow).duration_s, 10.0 * lap_s)
    return Sizes(
        lap_s=lap_s,
        park_length_m=settings.park_length_m,
        settling_s=settings.supervisor.settling_s,
        half_span_m=settings.vehicle.half_span_m,
        working_load_n=settings.tether.working_load_n,
    )


def _sizes_of_random(kite: Values) -> Sizes:
    """Return rough sizes, since to derive each kite's controller here would hold up every run."""
    return Sizes(
        lap_s=_USUAL_LAP_S,
        park_length_m=min(kite["tether.length_m"], 0.75 * kite["flow.water_depth_m"]),
        settling_s=Supervisor().settling_s,
        half_span_m=2.0 * kite["vehicle.wing.position_m"][1],
        working_load_n=kite["tether.working_load_n"],
    )


def _phase(
    settings: Settings, sizes: Sizes, draw: Random, flow: float, is_in_flight: bool
) -> tuple[Values, float]:
    """Return how the run begins, and when the fault strikes."""
    (mode,) = draw.choices(list(_PHASES), list(_PHASES.values()))
    in_lap_s = _SETTLED_S + draw.uniform(0.0, sizes.lap_s)
    if mode == "cross_current" or is_in_flight:
        return {"start": "cross_current", "orders": []}, in_lap_s
    spooling_s = sizes.park_length_m / (settings.supervisor.handling_speed_ratio * flow)
    later_s = draw.uniform(0.0, min(0.7 * spooling_s, 1000.0))
    if mode == "launch":
        return {"start": "idle", "orders": [{"at_s": 5.0, "order": mode}]}, 10.0 + later_s
    if mode != "retrieve":
        later_s = draw.uniform(0.0, 2.0 * sizes.settling_s)
    order = {"at_s": round(in_lap_s, 2), "order": "stop" if mode == "emergency_stop" else mode}
    return {"start": "cross_current", "orders": [order]}, in_lap_s + later_s


def _drawn(
    settings: Settings,
    sizes: Sizes,
    draw: Random,
    kind: str,
    start_s: float,
    lasts: bool,
    flow: float,
) -> Values:
    """On a smaller or larger kite, half the errors of length and load are in proportion to it."""
    target, share = draw.choice(targets(settings, kind)), draw.uniform(-1.0, 1.0)
    if kind == currents.KIND:
        return currents.drawn(draw, target, start_s, flow)
    size = sizes.half_span_m / REFERENCE.half_span_m
    load = sizes.working_load_n / Tether().working_load_n
    if draw.random() < 0.5 and kind.startswith("sensor"):
        share *= {"depth": size, "encoder": size, "load_cell": load}.get(target, 1.0)
    return fault(kind, target, start_s, FOR_GOOD_S if lasts else draw.choice(_BRIEF_S), share)
