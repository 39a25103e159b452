"""The report of one run."""

from collections.abc import Callable, Mapping, Sequence
from math import degrees, hypot
from pathlib import Path
from typing import Any, NamedTuple

from kitectl.analysis import page
from kitectl.analysis.downsample import Envelope, Sampler
from kitectl.analysis.figures import NO_MEANS, headline
from kitectl.geometry import euler
from kitectl.geometry.rotations import body_axes
from kitectl.logs.reader import Log
from kitectl.logs.recorder import LAP_CHANNEL
from kitectl.progress import Progress, silent
from kitectl.quantities import quantity
from kitectl.scoring.laps import Lap, lap_figures, means, second_half
from kitectl.settings.writer import to_toml

Fields = Mapping[str, Any]


class Line(NamedTuple):
    panel: str
    name: str
    topic: str
    value: Callable[[Fields], float]


_POWER, _TENSION = "Power (kW)", "Tension (kN)"
_SPEED, _ATTACK = "Speed (m/s)", "Angle of attack (°)"
_ATTITUDE = "Attitude (°)"
_RIG_SPEED, _RIG_TENSION, _RIG_POWER = "Rig speed (m/s)", "Rig tension (N)", "Rig power (W)"
_LINES = (
    Line(_POWER, "at the winch", "winch_state", lambda w: w["tension_n"] * w["speed_mps"] / 1e3),
    Line(_POWER, "at the turbine", "turbine_state", lambda t: t["power_w"] / 1e3),
    Line(_TENSION, "at the winch", "winch_state", lambda w: w["tension_n"] / 1e3),
    Line(_TENSION, "co-state", "spool_plan", lambda p: p["costate_n"] / 1e3),
    Line(_SPEED, "kite", "kite_state", lambda k: hypot(*k["velocity_mps"])),
    Line(_SPEED, "flow", "kite_state", lambda k: hypot(*k["current_mps"])),
    Line(_SPEED, "spooling", "winch_state", lambda w: w["speed_mps"]),
    Line(_ATTACK, "flown", "flight_condition", lambda c: degrees(c["attack_rad"])),
    Line(_ATTACK, "commanded", "attack_command", lambda c: degrees(c["attack_rad"])),
    Line(_ATTACK, "sideslip", "flight_condition", lambda c: degrees(c["sideslip_rad"])),
    Line(_ATTITUDE, "roll", "attitude", lambda a: degrees(a["roll"])),
    Line(_ATTITUDE, "pitch", "attitude", lambda a: degrees(a["pitch"])),
    Line(_ATTITUDE, "yaw", "attitude", lambda a: degrees(a["yaw"])),
    Line(_TENSION, "port", "lines_state", lambda w: w["tension_n"][0] / 1e3),
    Line(_TENSION, "aft", "lines_state", lambda w: w["tension_n"][1] / 1e3),
    Line(_TENSION, "starboard", "lines_state", lambda w: w["tension_n"][2] / 1e3),
    Line("Path error (°)", "from the path", "path_fix", lambda f: degrees(f["error_rad"])),
    Line("Tether (m)", "paid out", "winch_state", lambda w: w["length_m"]),
    Line(_RIG_SPEED, "measured", "rig_state", lambda r: r["speed_mps"]),
    Line(_RIG_SPEED, "commanded", "rig_command", lambda r: r["speed_mps"]),
    Line(_RIG_TENSION, "measured", "rig_state", lambda r: r["tension_n"]),
    Line(_RIG_TENSION, "commanded", "rig_command", lambda r: r["tension_n"]),
    Line(_RIG_POWER, "electrical", "rig_state", lambda r: r["electrical_power_w"]),
    Line(_RIG_POWER, "mechanical", "rig_state", lambda r: r["tension_n"] * r["speed_mps"]),
    Line("Battery (V)", "measured", "rig_state", lambda r: r["battery_voltage_v"]),
)


class _Flight:
    """All that the report draws, in bounded memory."""

    def __init__(self, log: Log, progress: Progress) -> None:
        self.lines = [(line, Envelope()) for line in _LINES]
        self.track = Sampler()
        self.laps: list[Lap] = []
        self.end_s = 0.0
        is_bench = log.settings.trial.kind not in ("", "closed_loop")
        for tick, topics in log.ticks(is_bench, progress):
            self.end_s = tick * log.settings.step_s
            topics |= {name[5:]: fields for name, fields in topics.items() if name[:5] == "true_"}
            if topics.keys() >= {"lines_state", "kite_state", "swing"}:
                axes = body_axes(topics["kite_state"]["attitude"])
                angles = euler.angles_of(axes, topics["swing"]["downstream_rad"])
                topics["attitude"] = dict(zip(("roll", "pitch", "yaw"), angles, strict=True))
            for line, envelope in self.lines:
                if line.topic in topics:
                    envelope.add(self.end_s, line.value(topics[line.topic]))
            if "kite_state" in topics and "winch_state" in topics:
                power = sum(
                    line.value(topics[line.topic]) for line in _LINES[:2] if line.topic in topics
                )
                self.track.add((*topics["kite_state"]["position_m"], power))
            if LAP_CHANNEL in topics:
                self.laps.append(Lap(**topics[LAP_CHANNEL]))


def report(log: str | Path, out: str | Path | None = None, *, progress: Progress = silent) -> Path:
    """Writes one HTML file that works offline, and returns its path."""
    return write_report(log, out, (), progress)


def write_report(
    log: str | Path, out: str | Path | None, more: Sequence[str], progress: Progress
) -> Path:
    """`more` goes below the overview."""
    source = Log(log)
    flight, tether = _Flight(source, progress), source.settings.tether
    parts = [
        *_overview(source, flight),
        *more,
        *(
            (page.section("Flown path"), page.track(flight.track.items))
            if flight.track.items
            else ()
        ),
        page.section("Over time"),
        _panels(flight, tether.working_load_n if tether.count == 1 else None),
        *_events(source),
        *((page.section("Laps"), _lap_table(flight.laps)) if flight.laps else ()),
        page.section("Settings"),
        page.folded(f"As flown by kitectl {source.version}", to_toml(source.settings)),
    ]
    path = Path(out) if out else source.path.with_suffix(".html")
    return page.write_page(path, source.path.stem, parts)


def _overview(log: Log, flight: _Flight) -> list[str]:
    summary: dict[str, Any] = log.summary or {
        "outcome": "log cut short",
        "reason": "This shows all that could be read.",
        "simulated_s": flight.end_s,
        "laps": len(flight.laps),
        **lap_figures(second_half(flight.laps, flight.end_s)),
        **means(second_half(flight.laps, flight.end_s)),
    }
    averaged = summary.get("mean_power_w") is not None
    unit = "pumping cycles" if summary.get("cycles") else "laps"
    method = (
        f"Means cover the whole {unit} in the second half of the run. Extremes cover all of it."
    )
    if "figures" in summary:  # A trial of the rig has no laps to explain.
        method = ""
    elif not averaged:
        method = NO_MEANS
    outcome = f"Outcome: {summary['outcome']}. {summary.get('reason') or ''}"
    return [
        page.paragraph(log.settings.description),
        page.paragraph(outcome, warning=summary["outcome"] != "completed"),
        *(
            page.paragraph(f"Broken limit: {text}", True)
            for text in summary.get("broken_limits", ())
        ),
        *(page.paragraph(text, warning=True) for text in summary.get("warnings", ())),
        page.cards(headline(summary.get("figures", summary))),
        page.paragraph(method),
    ]


def _events(log: Log) -> list[str]:
    events = (log.summary or {}).get("events", ())
    rows = ((f"{time:.1f} s", mode, alarms) for time, mode, alarms in events)
    table = page.table(("Time", "Mode", "Alarms"), rows)
    return [page.section("Modes and alarms"), table] if len(events) > 1 else []


def _panels(flight: _Flight, working_load_n: float | None) -> str:
    series = [(line.panel, line.name, envelope.points()) for line, envelope in flight.lines]
    steps = [
        (lap.start_s + at * lap.duration_s, lap.mean_power_w / 1e3)
        for lap in flight.laps
        for at in (0, 1)
    ]
    series.append((_POWER, "lap mean", steps))
    if flight.track.items and working_load_n:
        limit = [(time, working_load_n / 1e3) for time in (0, flight.end_s)]
        series.append((_TENSION, "working load", limit))
    return page.panels(
        [(panel, name, *zip(*points, strict=True)) for panel, name, points in series if points]
    )


def _lap_table(laps: list[Lap]) -> str:
    header = "Lap", "Start", "Time", "Net power", "Peak tension", "Error, RMS", "Length at end"
    rows = (
        (
            str(lap.number),
            quantity(lap.start_s, "s"),
            quantity(lap.duration_s, "s"),
            quantity(lap.mean_power_w, "W"),
            quantity(lap.max_tension_n, "N"),
            quantity(lap.path_error_rms_deg, "°"),
            f"{lap.end_length_m:.2f} m",
        )
        for lap in laps
    )
    return page.table(header, rows)
