"""Keys that have no effect as they stand, or that cannot serve."""

from collections.abc import Iterator

from kitectl.control.safety.modes import RATE_HZ
from kitectl.review.finding import Finding
from kitectl.settings.control import PLANNED_KEYS, SCHEDULED_KEYS, UNDERIVED_LAWS
from kitectl.settings.schema import FOILS, POLAR_COEFFICIENTS, Settings, flatten
from kitectl.settings.spooling import MAP_KEYS
from kitectl.settings.validation import DEFAULTS

_READ_BY = {
    "flight.scheduled.": ("scheduled", "geometric", "lqr"),
    "flight.published.": ("published",),
    "flight.geometric.": ("geometric", "lqr"),
    "flight.switching.": ("switched_sideslip", "dynamic", "lyapunov"),
    "flight.switched_sideslip.": ("switched_sideslip",),
    "flight.dynamic.": ("dynamic",),
    "flight.lyapunov.": ("lyapunov",),
    "flight.three_tether.": ("three_tether",),
    "spooling.intra_cycle.": ("intra_cycle",),
    "spooling.pmp.": ("pmp",),
    "spooling.multi_cycle.": ("multi_cycle", "tension"),
    "spooling.tension.": ("tension",),
}
"""The bundled laws that read each section. A law of another package may read any."""


def findings(settings: Settings) -> Iterator[Finding]:
    yield from idle(settings)
    yield from _overruled(settings)
    yield from _link(settings)
    yield from _foreign_gains(settings)


def _foreign_gains(settings: Settings) -> Iterator[Finding]:
    """The defaults of a law that follows no path are those of its paper's kite."""
    origins, law = settings.origins, settings.flight.law
    is_new_kite = origins.own.keys() >= {"vehicle.mass_kg", "vehicle.wing.area_m2"}
    gains = [key for key in DEFAULTS if key.startswith(f"flight.{law}.")]
    if law in UNDERIVED_LAWS and is_new_kite and gains and origins.own.keys().isdisjoint(gains):
        yield Finding(
            "not_derived",
            f"No gains are derived for flight.law {law!r}, so they are still those of another "
            f"kite. Give your own in flight.{law}, or choose the law 'scheduled'.",
        )


def _set_by_user(settings: Settings) -> list[str]:
    present, origins = flatten(settings), settings.origins
    typed = (key for key in origins.own if key not in origins.listed)
    return [key for key in typed if present.get(key) != DEFAULTS.get(key)]


def _why_idle(settings: Settings, key: str) -> str:
    bundled = {"fixed", *(law for laws in _READ_BY.values() for law in laws)}
    for prefix, laws in _READ_BY.items():
        kind = prefix.partition(".")[0]
        law = getattr(settings, kind).law
        if key.startswith(prefix) and law in bundled and law not in laws:
            return f"{kind}.law is {law!r}"
    if (
        key.startswith(("sensors.", "health."))
        and key != "sensors.model"
        and settings.sensors.model == "ideal"
    ):
        return "sensors.model is 'ideal'"
    if key.startswith("platform.") and key != "platform.height_m" and not settings.platform.floats:
        return "platform.floats is false"
    if key == "platform.height_m" and settings.platform.floats:
        return "platform.floats is true"
    if key.startswith("dock.") and key != "dock.enabled" and not settings.dock.enabled:
        return "dock.enabled is false"
    if key == "supervisor.stowed_length_m" and settings.dock.enabled:
        return "dock.reach_m takes its place"
    if key.endswith("neutral_elevator_deg") and settings.vehicle.actuators.on_silence == "hold":
        return "vehicle.actuators.on_silence is 'hold'"
    if key == "winch.drum_mass_kg" and settings.winch.control == "speed":
        return "winch.control is 'speed'"
    for foil in FOILS:
        if (
            key == f"vehicle.{foil}.incidence_deg"
            and not getattr(settings.vehicle, foil).polar_file
        ):
            return f"there is no vehicle.{foil}.polar_file to turn. Put it into its lift_at_zero"
    if key.startswith("rig.emulator.") and settings.rig.port:
        return "rig.port is set. Give it to the `kitectl hil emulate` that serves that port"
    if key.startswith("waves.") and not settings.waves.present:
        return "waves.significant_height_m is 0"
    is_supervised = settings.supervisor.enabled
    if key.startswith("supervisor.") and key != "supervisor.enabled" and not is_supervised:
        return "" if key in _ALSO_UNSUPERVISED else "supervisor.enabled is false"
    for column, fixed in SCHEDULED_KEYS.items():
        if key == fixed and getattr(settings.schedule, column):
            return f"schedule.{column} takes its place"
    return _why_unplanned(settings, key)


def _why_unplanned(settings: Settings, key: str) -> str:
    spooling, holds = settings.spooling, settings.planning.holds
    is_of_haul = key in ("spooling.pmp.hauling_n", "spooling.pmp.most_hauling_share")
    if is_of_haul and not spooling.by_tension:
        return "spooling.pmp.form has it plan on a map"
    if key.removeprefix("spooling.pmp.") in MAP_KEYS and spooling.by_tension:
        return "spooling.pmp.form is 'refined', which uses no map. For that, set it to 'mapped'"
    if key == "spooling.in_attack_deg" and spooling.by_tension and spooling.pmp.hauling_n:
        return "spooling.pmp.hauling_n takes its place"
    if key == "spooling.in_attack_deg" and spooling.law == "fixed":
        return "spooling.law is 'fixed', which never hauls in"
    if key == "spooling.in_attack_deg" and spooling.glides:
        return "spooling.multi_cycle.glides holds a tension instead"
    if key == "spooling.multi_cycle.hauling_n" and not spooling.glides:
        return "the kite does not glide in (spooling.multi_cycle.glides)"
    if key == "spooling.multi_cycle.glides" and spooling.law == "tension":
        return "spooling.law is 'tension'"
    if key.startswith("planning.") and not settings.plans:
        if not settings.planning.enabled:
            return "" if key == "planning.enabled" else "planning.enabled is false"
        return "the planner needs spooling.law 'fixed', or 'pmp' in its form 'refined'"
    is_moved = key in PLANNED_KEYS and key not in holds and key != "spooling.in_attack_deg"
    return (
        "the planner only starts from it: name it in planning.holds"
        if settings.plans and is_moved
        else ""
    )


_ALSO_UNSUPERVISED = (
    "supervisor.stowed_length_m",
    "supervisor.longest_ratio",
    "supervisor.link_timeout_s",
)
_LONGEST_SILENCE_S = 5.0
"""A fast kite covers some 30 m in that time (chosen)."""


def idle(settings: Settings, section: str = "") -> Iterator[Finding]:
    by_reason: dict[str, list[str]] = {}
    for key in _set_by_user(settings):
        if key.startswith(section) and (reason := _why_idle(settings, key)):
            by_reason.setdefault(reason, []).append(key)
    for reason, keys in by_reason.items():
        more = f" and {len(keys) - 3} more" if len(keys) > 3 else ""
        verb = "has" if len(keys) == 1 else "have"
        yield Finding("no_effect", f"{', '.join(keys[:3])}{more} {verb} no effect, since {reason}.")


def _overruled(settings: Settings) -> Iterator[Finding]:
    present = flatten(settings)
    for foil in FOILS:
        for key in (f"vehicle.{foil}.{name}" for name in POLAR_COEFFICIENTS):
            if settings.origins.own.get(key, present[key]) != present[key]:
                yield Finding(
                    "no_effect",
                    f"{key} has no effect, since vehicle.{foil}.polar_file takes its place. Set it "
                    "with --set, or in a file that extends this one.",
                )


def _link(settings: Settings) -> Iterator[Finding]:
    beat_s = (settings.period(RATE_HZ) + settings.guidance_ticks) * settings.step_s
    if settings.supervisor.enabled and settings.supervisor.link_timeout_s < beat_s:
        yield Finding(
            "link_timeout",
            f"supervisor.link_timeout_s is shorter than the {beat_s:.2g} s between heartbeats, so "
            "the kite will park on lost_link.",
            {"supervisor.link_timeout_s": max(0.5, 2.0 * beat_s)},
        )
    if settings.drivers.present and settings.supervisor.link_timeout_s > _LONGEST_SILENCE_S:
        yield Finding(
            "link_timeout",
            "supervisor.link_timeout_s is so long that a kite would fly on far with a dead link, "
            "or with servos that nothing commands.",
            {"supervisor.link_timeout_s": max(0.5, 2.0 * beat_s)},
        )
