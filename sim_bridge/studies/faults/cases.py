"""The runs of the fault study, and how each is judged."""

import random
from math import radians
from typing import Any, NamedTuple, get_args

from kitectl.control.module import Module
from kitectl.messages import SurfaceCommand, WinchCommand
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.settings.faults import FAULT_TARGETS, FaultKind
from kitectl.settings.loader import load
from kitectl.settings.schema import Settings
from sim_bridge.simulation import flight

KINDS: tuple[str, ...] = get_args(FaultKind)

ANSWER_WITHIN_S = {
    "sensor_freeze": 3.5,
    "sensor_dropout": 3.0,
    "sensor_nan": 1.5,
    "messages_lost": 1.0,
    "messages_late": 1.0,
    "node_killed": 1.0,
    "link_cut": 1.0,
}
"""The other kinds are answered once they matter, which a small bias or a repeat never does."""

LONGEST_S = {"surface_stuck": 1.5, "surface_slow": 30.0, "node_killed flight": 1.5}
"""Longer than this may lose the kite within the run. Any other fault may last to its end."""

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

AFTERMATH_S = 80.0
"""How long a run goes on after its fault begins. Some kites are lost later than this."""

_NOISY = {"sensors.model": "noisy", "rate_hz": 25}


class Verdict(NamedTuple):
    outcome: str
    commands_within_limits: bool
    answer_s: float | None
    """From the fault to the first alarm or change of mode."""
    is_late: bool
    false_alarm: bool
    mode_at_fault: str
    clearance_m: float

    @property
    def survived(self) -> bool:
        return self.outcome in ("completed", "fault_without_effect")


def fault(
    kind: str, target: str, start_s: float, duration_s: float, share: float = 1.0
) -> dict[str, Any]:
    """`share`, from −1 to 1, scales the size."""
    size = {
        "sensor_bias": share * LARGEST_BIAS.get(target, 0.0),
        "sensor_drift": share * LARGEST_BIAS.get(target, 0.0) / 60.0,
        "surface_slow": 8.0 - 4.0 * abs(share),
        "messages_late": 1.0 + abs(share),
        "messages_repeated": 2.0 * abs(share),
        "messages_reordered": 0.05 + 0.3 * abs(share),
    }.get(kind, 0.0)
    duration_s = LONGEST_S.get(kind, LONGEST_S.get(f"{kind} {target}", duration_s))
    return {
        "kind": kind,
        "target": target,
        "start_s": start_s,
        "duration_s": duration_s,
        "size": size,
    }


def in_mode(mode: str, injected: dict[str, Any]) -> Settings:
    """The reference in light turbulence, in `mode` when the fault strikes."""
    start, order = {
        "idle": ("idle", None),
        "launch": ("idle", "launch"),
        "cross_current": ("cross_current", None),
        "park": ("park", None),
        "retrieve": ("park", "retrieve"),
        "emergency_stop": ("cross_current", "stop"),
    }[mode]
    supervisor = {"start": start, "orders": [{"at_s": 5, "order": order}] if order else []}
    run = {
        "duration_s": injected["start_s"] + 1.5 * AFTERMATH_S,
        "flow.turbulence_intensity": 0.05,
    }
    return load("reference", {**_NOISY, **run, "supervisor": supervisor, "faults": [injected]})


def at_random(seed: int, faulty: bool = True) -> Settings:
    """A plant up to 20 % wrong, in waves and turbulence, with one fault somewhere in a lap."""
    draw = random.Random(seed)
    flow, kind = draw.uniform(0.6, 2.0), KINDS[seed % len(KINDS)]
    start = 10.0 + draw.uniform(0.0, 70.0 / flow)
    injected = fault(
        kind,
        draw.choice(FAULT_TARGETS[kind]),
        start,
        draw.choice((5.0, 20.0, 1e3)),
        draw.uniform(-1.0, 1.0),
    )
    overrides = {
        "seed": seed,
        "duration_s": start + AFTERMATH_S,
        "flow": {
            "speed_mps": flow,
            "toward_deg": draw.uniform(0, 360),
            "turbulence_intensity": draw.uniform(0.0, 0.1),
        },
        "waves": {
            "significant_height_m": draw.uniform(0.0, 4.0),
            "period_s": draw.uniform(7.0, 15.0),
        },
        "mismatch": {
            f"{name}_scale": draw.uniform(0.8, 1.2) for name in ("lift", "drag", "inertia")
        },
        "faults": [injected] if faulty else [],
    }
    return load("reference", _NOISY | overrides)


def judge(settings: Settings) -> Verdict:
    travel, fastest = radians(settings.vehicle.actuators.travel_deg), settings.winch.max_speed_mps
    breaches = []

    def watch(_: None, state: None, surfaces: SurfaceCommand, winch: WinchCommand) -> tuple[None]:
        if not (all(abs(each) <= travel for each in surfaces) and abs(winch.speed_mps) <= fastest):
            breaches.append((surfaces, winch))
        return (state,)

    groups = mortal_groups(settings)
    groups["winch"].append(Module("watch", watch, None, None, (SurfaceCommand, WinchCommand), ()))
    summary = flight(settings, groups).fly()
    injected = settings.faults[0] if settings.faults else None
    start = injected.start_s if injected else settings.duration_s
    before = [event for event in summary.events if event[0] < start]
    answers = [time - start for time, _, _ in summary.events[len(before) :]]
    deadline = ANSWER_WITHIN_S.get(injected.kind) if injected else None
    if injected and (injected.kind, injected.target) == ("node_killed", "flight"):
        # A dead supervisor raises nothing. It has to be parked, or still stopped, once it is back.
        answers = [max(0.0, each - injected.duration_s) for each in answers]
        deadline = deadline if before[-1][1] == "cross_current" else None
    return Verdict(
        outcome=summary.outcome,
        commands_within_limits=not breaches and summary.outcome != "controller_fault",
        answer_s=answers[0] if answers else None,
        is_late=deadline is not None and not (answers and answers[0] <= deadline),
        false_alarm=any(alarms for _, _, alarms in before),
        mode_at_fault=before[-1][1],
        clearance_m=summary.min_clearance_m or 0.0,
    )
