"""Refuses a scenario whose settings are each valid, but that cannot be flown as a whole."""

from kitectl.control import feasibility
from kitectl.control.assembly import commands
from kitectl.control.laws import all_modules
from kitectl.control.module import makes
from kitectl.errors import InputError
from kitectl.messages import PathFix, SurfaceCommand, WinchCommand
from kitectl.settings import map_fit
from kitectl.settings.schema import Settings


def require_flyable(settings: Settings) -> None:
    """Raises `InputError` with the first reason why not."""
    feasibility.require_sound(settings)
    _check_site(settings)
    _check_map(settings)
    modules = all_modules(settings)  # Each law checks its settings as it is built.
    _check_faults(settings)
    try:
        feasibility.require_room(settings, makes(modules, PathFix))
    except InputError as error:
        raise InputError(f"{error}{_on_derived_path(settings)}") from None


def _on_derived_path(settings: Settings) -> str:
    if settings.origins.of("path.height_deg") == "derived":
        return " No path that was tried would do, so look first at the tether and the kite."
    return ' If no key of path is given, as with extends = "auto", one is chosen to suit the kite.'


def _check_site(settings: Settings) -> None:
    platform, flow, waves = settings.platform, settings.flow, settings.waves
    if flow.is_air and (platform.floats or waves.present):
        raise InputError(
            "flow.density_kgpm3 is that of air, but the scenario has waves or platform.floats. "
            'Remove them. A kite that flies in air needs extends = "auto", and no site at sea.'
        )
    if max(waves.significant_height_m, 2.0 * waves.amplitude_m) > 0.8 * flow.water_depth_m:
        raise InputError("Waves this high would break in flow.water_depth_m. Lower them.")
    if flow.tide_amplitude_m and (flow.is_air or platform.floats):
        raise InputError(
            "flow.tide_amplitude_m is for a base on the seabed. Remove it, and for a floating "
            "platform give flow.water_depth_m at low water."
        )
    if platform.floats and settings.draft_m >= min(platform.thickness_m, flow.water_depth_m):
        raise InputError("platform.mass_kg and taut moorings would sink it. Lower either.")
    if platform.floats and abs(platform.mooring.slack_m) > 0.05 * platform.mooring.anchor_radius_m:
        raise InputError(
            "platform.mooring.slack_m is over 5 % of anchor_radius_m, and so too much for the "
            "model of a shallow sag. Bring it nearer to zero."
        )


def _check_map(settings: Settings) -> None:
    measured, file = settings.attached.tension_map, settings.spooling.pmp.map_file
    if measured and settings.spooling.by_map:
        remedy = "Run `kitectl design tension-map` again."
        map_fit.require_fit(measured.made_for, settings, file, remedy)


def _check_faults(settings: Settings) -> None:
    has_servos = commands(settings) == (SurfaceCommand, WinchCommand)
    for fault in settings.faults:
        if fault.kind.startswith("sensor") and settings.sensors.model != "noisy":
            raise InputError(f"The fault {fault} needs sensors. Set sensors.model to noisy.")
        if fault.kind.startswith("sensor") and fault.target in settings.sensors.absent:
            raise InputError(f"The fault {fault} needs sensors.{fault.target}.fitted to be true.")
        if fault.kind == "switch_stuck" and not settings.dock.enabled:
            raise InputError(f"The fault {fault} is of the dock's switch. Set dock.enabled.")
        if fault.kind.startswith(("surface", "winch")) and not has_servos:
            raise InputError(f"The fault {fault} needs surfaces and a winch under speed control.")
