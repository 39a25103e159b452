"""What the makers of the kite's devices say that they cannot do."""

from collections.abc import Iterator
from math import sin

from kitectl.quantities import quantity
from kitectl.review.figures import Figures
from kitectl.review.finding import Finding
from kitectl.settings.schema import Settings

_BOARD_HZ, _BOARD_DELAY_S = 10.0, 0.05
"""ArduSub reads its compass and its gauges this often, so each is half a period old."""

_NEAREST_SEABED_M, _A50_RANGE_M = 4.5, 50.0
"""Water Linked's manual: the least height for water tracking, and the shorter model's range."""

_CLEARANCE = "margins.clearance_m"

_MOST_MISSED_SHARE = 0.1
"""Of the current. Chosen from the flights that docs/drivers.md describes."""


def findings(settings: Settings, found: Figures | None) -> Iterator[Finding]:
    drivers = {choice.name for choice in settings.drivers.flight}
    if "mavlink" in drivers:
        yield from _slow_sensors(settings)
    log = settings.sensors.kite_water
    range_m = log.seabed_range_m or (_A50_RANGE_M if "waterlinked" in drivers else 0.0)
    if found and range_m and log.fitted and settings.sensors.model == "noisy":
        yield from _seabed(settings, found, range_m)


def _slow_sensors(settings: Settings) -> Iterator[Finding]:
    for name in ("compass", "depth"):
        if getattr(settings.sensors, name).rate_hz > _BOARD_HZ:
            yield Finding(
                "board_rate",
                f"ArduSub reads its {name} less often than sensors.{name} says.",
                {f"sensors.{name}.rate_hz": _BOARD_HZ, f"sensors.{name}.delay_s": _BOARD_DELAY_S},
            )


def _seabed(settings: Settings, found: Figures, range_m: float) -> Iterator[Finding]:
    path, log = settings.path_at(found.flow_mps), settings.sensors.kite_water
    rise = sin(path.elevation_rad - 0.5 * path.height_rad)
    height_m = settings.base_height_m + min(rise * length for length in settings.length_range())
    passes = f"The path passes {quantity(height_m, 'm')} above the seabed"
    remedy = "Fly higher, or remove the log and set sensors.kite_water.fitted = false."
    missed = log.seabed_bias * (1.0 - height_m / range_m)
    if height_m < _NEAREST_SEABED_M:
        text = f"{passes}, and a Doppler log tracks the water only above {_NEAREST_SEABED_M:g} m."
        higher = {_CLEARANCE: settings.margins.clearance_m + _NEAREST_SEABED_M - height_m + 0.1}
        is_planned = settings.origins.of("path.elevation_deg") == "derived"
        yield Finding("seabed_echo", f"{text} {remedy}", higher if is_planned else {})
    elif missed > _MOST_MISSED_SHARE:
        text = f"{passes}, where the Doppler log misses {missed:.0%} of the current."
        yield Finding("seabed_echo", f"{text} That can fly the kite into the seabed. {remedy}")
    elif height_m < range_m and "sensors.kite_water.seabed_bias" not in settings.origins.own:
        yield Finding(
            "seabed_in_range",
            f"{passes}. Within {range_m:g} m of it a Doppler log can miss a part of the current, "
            "and call its reading valid. Compare it with a current meter there, and give "
            "sensors.kite_water.seabed_range_m and seabed_bias.",
        )
