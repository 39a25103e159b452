"""Energy in a year, from a power curve and a site's record, and a flight that checks it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from kitectl.arrays import Array
from kitectl.control.safety.weather import launching_flow_mps, params_of
from kitectl.quantities import quantity
from kitectl.review.inputs import input_warnings, site_facts
from kitectl.settings.schema import Settings
from sim_bridge.sweeps import site as sites
from sim_bridge.sweeps.outputs import Result
from sim_bridge.sweeps.site import Site

SPEED_KEY = "flow.speed_mps"
CHECK_HOURS = 25.0
"""Two tides."""

_HOURS_IN_A_YEAR = 8766.0
_JOULES_IN_A_KWH = 3.6e6
_HISTOGRAM_BINS = 20
_SPRINGS_AND_NEAPS_H = 14 * 24.0
_MOST_DISAGREEMENT = 0.1
_WIDEST_STEP = 0.35
"""Between two speeds of the curve, as a share of the site's fastest."""


def check_case(settings: Settings, site: Site, hours: float) -> dict[str, Any] | None:
    """It flies the record itself. A kite with a dock begins in it."""
    if not (hours and site.unbroken_s):
        return None
    case: dict[str, Any] = {"duration_s": min(3600.0 * hours, site.unbroken_s), "require": []}
    if settings.dock.enabled:
        case |= {"supervisor.start": "idle", "supervisor.orders": [{"at_s": 5, "order": "launch"}]}
    return case


def hauling_case(settings: Settings, site: Site) -> dict[str, Any] | None:
    """It hauls the kite to its dock, in the flow at which the supervisor would."""
    if not (settings.dock.enabled and sites.duty(settings, site).retrievals.any()):
        return None
    flow_mps = params_of(settings, site.step_s).weakest_flying_mps
    slowest_mps = min(
        settings.supervisor.handling_speed_ratio * flow_mps, settings.winch.max_speed_mps
    )
    return {
        "flow": {"file": "", "shear_exponent": 0, "speed_mps": flow_mps},
        "duration_s": 2.0 * settings.tether.length_m / slowest_mps,
        "supervisor": {"start": "cross_current", "orders": [{"at_s": 0, "order": "retrieve"}]},
        "require": [],
    }


def year(
    settings: Settings,
    site: Site,
    label: str,
    rows: Sequence[Result],
    check: Result | None,
    haul: Result | None,
) -> dict[str, Any]:
    """The kite makes nothing where it made no net power, and each retrieval costs one `haul`."""
    curve = _curve(rows)
    duty, speeds = sites.duty(settings, site), [point["speed_mps"] for point in curve]
    mechanical_w, electrical_w = (
        duty.is_generating * _along(curve, power, site.speeds)
        + duty.retrievals * ((haul.summary[energy] or 0.0) if haul else 0.0) / site.step_s
        for power, energy in (
            ("power_w", "net_energy_j"),
            ("electrical_power_w", "net_electrical_energy_j"),
        )
    )
    checked = _checked(settings, site, electrical_w, check) if check else None
    rated_w = max(point["electrical_power_w"] for point in curve)
    years = len(site.speeds) * site.step_s / (3600.0 * _HOURS_IN_A_YEAR)
    counts, edges = np.histogram(site.speeds, _HISTOGRAM_BINS, (0.0, site.fastest_mps or 1.0))
    return {
        "case": label,
        "problems": [
            *_failures(rows, check, haul),
            *_unflown_slack(settings, site, check),
        ],
        "doubts": [
            *input_warnings({"flow.file": site_facts(settings)}),
            *_gaps_in_curve(site, rows),
            *_doubts(settings, site, checked),
            *_short_record(years * _HOURS_IN_A_YEAR),
        ],
        "electrical_kwh_per_year": float(electrical_w.mean()) * _HOURS_IN_A_YEAR / 1e3,
        "capacity_factor": float(electrical_w.mean()) / rated_w if rated_w else None,
        "rated_power_w": rated_w,
        "mean_power_w": float(mechanical_w.mean()),
        "energy_kwh_per_year": float(mechanical_w.mean()) * _HOURS_IN_A_YEAR / 1e3,
        "share_of_time_outside_curve": float(
            np.mean((site.speeds < speeds[0]) | (site.speeds > speeds[-1]))
        ),
        "share_of_time_generating": float(duty.is_generating.mean()),
        "share_of_time_at_home": 1.0 - float(duty.is_out.mean()),
        "launches_per_year": float(duty.launches.sum()) / years,
        "retrievals_per_year": float(duty.retrievals.sum()) / years,
        "power_curve": curve,
        "histogram": {"edges_mps": edges.tolist(), "shares": (counts / counts.sum()).tolist()},
        "check": checked,
    }


def _curve(rows: Sequence[Result]) -> list[dict[str, float]]:
    by_speed: dict[float, list[Result]] = defaultdict(list)
    for row in rows:
        by_speed[row.case[SPEED_KEY]].append(row)

    def mean_w(some: list[Result], name: str) -> float:
        made = (row.summary[name] if row.power_w is not None else 0.0 for row in some)
        return float(np.mean([max(power_w, 0.0) for power_w in made]))

    return [
        {
            "speed_mps": speed,
            "power_w": mean_w(some, "mean_power_w"),
            "electrical_power_w": mean_w(some, "mean_electrical_power_w"),
        }
        for speed, some in sorted(by_speed.items())
    ]


def _along(curve: Sequence[Mapping[str, float]], name: str, speeds: Array) -> Array:
    """The cube root of power is interpolated from rest, which is exact for a cubic curve."""
    flown = [0.0, *(point["speed_mps"] for point in curve)]
    roots = np.cbrt([0.0, *(point[name] for point in curve)])
    return np.interp(speeds, flown, roots) ** 3


def _checked(settings: Settings, site: Site, electrical_w: Array, check: Result) -> dict[str, Any]:
    summary, flown = check.summary, _is_flown(settings, site, check)
    modes = [mode for _, mode, _ in summary["events"]]
    return {
        "outcome": summary["outcome"],
        "hours": summary["simulated_s"] / 3600.0,
        "flown_kwh": (summary["net_electrical_energy_j"] or 0.0) / _JOULES_IN_A_KWH,
        "estimated_kwh": float(electrical_w[flown].sum()) * site.step_s / _JOULES_IN_A_KWH,
        "launches": sum(now == "cross_current" != last for last, now in pairwise(modes)),
        "alarms": sorted({name for _, _, names in summary["events"] for name in names.split()}),
    }


def _is_flown(settings: Settings, site: Site, check: Result) -> NDArray[np.bool_]:
    since_s = site.times_s - settings.flow.file_start_s
    return (since_s >= 0.0) & (since_s < float(check.summary["simulated_s"]))


def _is_adrift(settings: Settings, site: Site) -> NDArray[np.bool_]:
    """When the water is slack and the kite has no dock to wait in."""
    needs_dock = not (settings.dock.enabled or settings.flow.is_air)
    return np.logical_and(needs_dock, site.speeds < 0.5 * launching_flow_mps(settings))


def _unflown_slack(settings: Settings, site: Site, check: Result | None) -> Iterator[str]:
    is_adrift = _is_adrift(settings, site)
    is_tried = check and (check.failure or is_adrift[_is_flown(settings, site, check)].any())
    if is_adrift.any() and not is_tried:
        yield (
            "The kite is likely to be lost at the first slack water: it has no dock to wait in, "
            "and no flight went through one. Set dock.enabled, or raise --check-hours."
        )


def _failures(rows: Sequence[Result], check: Result | None, haul: Result | None) -> Iterator[str]:
    if check and check.failure:
        hours = quantity(check.summary["simulated_s"] / 3600.0, "h")
        yield f"In {hours} of the record the run failed: {check.failure}"
    if haul and haul.failure:
        yield f"On the way to the dock the run failed: {haul.failure}"
    for row in rows:
        if row.failure:
            speed = quantity(row.case[SPEED_KEY], "m/s")
            yield f"In a steady {speed} the run failed: {row.failure}"


def _gaps_in_curve(site: Site, rows: Sequence[Result]) -> Iterator[str]:
    """Each makes the year too low."""
    speeds = sorted({row.case[SPEED_KEY] for row in rows})
    lapless = {row.case[SPEED_KEY] for row in rows if row.power_w is None and not row.failure}
    if lapless:
        listed = ", ".join(f"{speed:.3g}" for speed in sorted(lapless))
        yield (
            f"At {listed} m/s the kite flew no whole lap in the second half of its run, which "
            "counts as no power. If it could fly there, raise duration_s."
        )
    for slow, fast in pairwise(speeds):
        if fast - slow > _WIDEST_STEP * site.fastest_mps and slow < site.fastest_mps:
            yield (
                f"The curve has no speed between {slow:.3g} and {fast:.3g} m/s. It takes the power "
                "to rise smoothly there, which is too little if the kite meets its load on the "
                f"way. Give more speeds with --grid {SPEED_KEY}, or leave that out."
            )


def _short_record(hours: float) -> Iterator[str]:
    if hours < _SPRINGS_AND_NEAPS_H:
        yield (
            f"The year is scaled up from a record of only {quantity(hours, 'h')}. Use 15 days or "
            "more, which covers a tide's springs and neaps."
        )


def _doubts(settings: Settings, site: Site, checked: Mapping[str, Any] | None) -> Iterator[str]:
    if _is_adrift(settings, site).any():
        yield "The site has slack water, and the kite has no dock to wait in (dock.enabled)."
    if checked is None:
        yield "The record was not flown, so nothing shows that the kite survives it."
        return
    flown, estimated = checked["flown_kwh"], checked["estimated_kwh"]
    if checked["outcome"] == "completed" and abs(estimated - flown) > _MOST_DISAGREEMENT * abs(
        flown
    ):
        yield (
            f"The flight made {quantity(flown, 'kWh')} where this estimate gives "
            f"{quantity(estimated, 'kWh')}, so the year may be as far out, or further."
        )
    if checked["alarms"]:
        yield f"The flight raised {', '.join(checked['alarms'])}."
