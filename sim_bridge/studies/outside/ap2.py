"""The Ampyx AP2 under `auto`, beside its published optimum and its published limits."""

from collections.abc import Iterator
from functools import partial
from math import degrees
from tempfile import TemporaryDirectory

from kitectl.logs.reader import Log
from kitectl.progress import Progress
from sim_bridge.simulation import simulate
from sim_bridge.studies.rows import Row, kilowatts

_OPTIMUM_KW = 4.6
_SETTLED_S = 5.0
"""The run begins with the aircraft thrown onto its path."""


def rows(progress: Progress) -> Iterator[Row]:
    with TemporaryDirectory() as folder:
        summary = simulate("ap2", {"duration_s": 1200.0}, out=folder, progress=progress)
        log = Log(summary.log or "")
        first = _SETTLED_S * log.settings.rate_hz
        ticks = [topics for tick, topics in log.ticks() if tick > first and "kite_state" in topics]
    tensions = [each["winch_state"]["tension_n"] for each in ticks]
    spooling = [abs(each["winch_state"]["speed_mps"]) for each in ticks]
    speeds = [each["flight_condition"]["apparent_speed_mps"] for each in ticks]
    attacks = [degrees(each["flight_condition"]["attack_rad"]) for each in ticks]

    row = partial(Row, "outside", "AP2")
    note = summary.reason or f"The last half of {summary.cycles} cycles, against the optimum."
    yield row("power", "kW", _OPTIMUM_KW, kilowatts(summary), note)
    yield row("most tension", "N", 1800.0, summary.max_tension_n, "The rest are against limits.")
    yield row("least tension", "N", 50.0, min(tensions))
    yield row("fastest spooling", "m/s", 15.0, max(spooling))
    yield row("least height", "m", 100.0, summary.min_clearance_m)
    yield row("most airspeed", "m/s", 32.0, max(speeds))
    yield row("most angle of attack", "°", 9.0, max(attacks))
