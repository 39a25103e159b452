"""The design review in words, as comments that may follow a scenario's keys."""

import textwrap
from collections.abc import Iterator, Mapping
from typing import Any

from kitectl.quantities import quantity
from kitectl.review.figures import Figures
from kitectl.settings.schema import Settings

_WIDTH = 100


def review_lines(settings: Settings, reviewed: Mapping[str, Any]) -> Iterator[str]:
    yield ""
    if reviewed["review"]:
        found = Figures(**reviewed["review"])
        yield f"# Design review, in a flow of {quantity(found.flow_mps, 'm/s')} at the kite"
        for label, text in _topics(settings, found):
            yield from _wrapped(f"#   {label:<13}", text)
    else:
        yield "# The design review's figures are only for laws that follow a path with surfaces."
    yield "#" if reviewed["warnings"] else "# No warnings."
    for warning in reviewed["warnings"]:
        yield from _wrapped(
            "# FAILED: " if warning in reviewed["failures"] else "# Warning: ", warning
        )


def _wrapped(start: str, text: str) -> list[str]:
    rest = "#".ljust(len(start))
    return textwrap.wrap(text, _WIDTH, initial_indent=start, subsequent_indent=rest)


def _topics(settings: Settings, found: Figures) -> Iterator[tuple[str, str]]:
    hauls = bool(found.in_speed_mps)
    trim = f"It flies at {found.out_attack_deg:.1f}° with {found.out_elevator_deg:.0f}° of elevator"
    if hauls:
        trim += (
            f", and is hauled in at {found.in_attack_deg:.1f}° with {found.in_elevator_deg:.0f}°"
        )
    yield "Trim", f"{trim}. The stop is at {settings.vehicle.actuators.travel_deg:g}°."
    yield (
        "Stability",
        (
            f"It is {found.pitch_stability:.2f} in pitch and {found.yaw_stability:.2f} in yaw. "
            "Below 0 is unstable."
        ),
    )
    yield (
        "Authority",
        (
            f"The tightest turn, of {quantity(found.tightest_turn_m, 'm')} radius, takes "
            f"{found.bank_share:.0%} of the bank, {found.aileron_share:.0%} of the ailerons, "
            f"{found.rudder_share:.0%} of the rudder and {found.servo_rate_share:.0%} of the "
            f"servos' rate.{' Past 100% it skids.' if found.rudder_share > 1.0 else ''}"
        ),
    )
    burden = "weight" if found.net_weight_n >= 0.0 else "buoyancy"
    yield (
        "Weight",
        (
            f"Its net {burden} is {quantity(abs(found.net_weight_n), 'N')}. At rest it holds its "
            f"height from {found.holding_flow_mps:.2f} m/s, and it flies from "
            f"{found.flying_flow_mps:.2f} m/s."
        ),
    )
    yield "With no flow", f"It {found.at_slack_water}."
    yield (
        "Load",
        (
            f"It pulls up to {quantity(found.peak_tension_n, 'N')} of "
            f"{quantity(settings.tether.working_load_n, 'N')}, at up to "
            f"{quantity(found.top_speed_mps, 'm/s')}. It sheds lift for the load over "
            f"{found.load_limited_share:.0%} of the path."
        ),
    )
    winch = (
        f"It pays out at {found.out_speed_mps:.2f} m/s and hauls in at {found.in_speed_mps:.2f} "
        f"m/s, of {settings.winch.max_speed_mps:g}, with up to "
        f"{quantity(found.peak_winch_power_w, 'W')}."
    )
    yield "Winch", winch if hauls else "It holds the tether's length."
    yield "Control rate", f"It needs {found.needed_rate_hz:.0f} Hz, and has {settings.rate_hz:g}."
    glides = ", not counting its glides" if settings.spooling.glides else ""
    yield (
        "Power",
        (
            f"Expect about {quantity(found.power_w, 'W')}, or "
            f"{quantity(found.electrical_power_w, 'W')} electrical, in laps of "
            f"{quantity(found.lap_time_s, 's')}{glides}."
        ),
    )
