"""Whether the kite keeps its nose to the flow."""

from collections.abc import Iterator

from kitectl.models import statics
from kitectl.review.figures import Figures
from kitectl.review.finding import Finding
from kitectl.review.hardware import is_span_unknown
from kitectl.settings.schema import Settings

_LITTLE_STABILITY, _WANTED_STABILITY = 0.3, 0.4
_FATAL_FIN_VOLUME, _LEAST_FIN_VOLUME, _WANTED_FIN_VOLUME = 0.03, 0.05, 0.08


def findings(settings: Settings, found: Figures) -> Iterator[Finding]:
    if found.pitch_stability < _WANTED_STABILITY:
        yield from _bridle(settings)
    yield from _stabilisers(settings, found, below=0.0)
    yield from _fin(settings)


def doubts(settings: Settings, found: Figures) -> Iterator[Finding]:
    """Most such kites fly, so these are said only of one that has turned broadside."""
    yield from _bridle(settings)
    yield from _stabilisers(settings, found, below=_LITTLE_STABILITY)


def _bridle(settings: Settings) -> Iterator[Finding]:
    aft_m, *others = settings.vehicle.bridle_m
    if aft_m < 0.0:
        yield Finding(
            "bridle",
            "vehicle.bridle_m is so far aft that the tether's pull turns the nose up, and any jerk "
            "may stall the wing.",
            {"vehicle.bridle_m": (0.0, *others)},
        )


def _stabilisers(settings: Settings, found: Figures, below: float) -> Iterator[Finding]:
    for axis, share, name, upsetting in (
        ("pitch", found.pitch_stability, "horizontal_stabiliser", " and vehicle.wing.position_m"),
        ("yaw", found.yaw_stability, "vertical_stabiliser", ""),
    ):
        verdict = f"{'unstable' if share < 0.0 else 'barely stable'} in {axis}"
        if share < below and settings.vehicle.derivatives:
            text = f"By its vehicle.derivatives the kite is {verdict}. Check Cma and Cnb."
            yield Finding(f"{axis}_stability", text)
        elif share < below:
            larger = (1.0 - share) / (1.0 - _WANTED_STABILITY)
            area = larger * getattr(settings.vehicle, name).area_m2
            is_sensible = area < 2.0 * settings.vehicle.wing.area_m2
            yield Finding(
                f"{axis}_stability",
                f"The kite is {verdict}: vehicle.{name} is too small or too far forward "
                f"to stop vehicle.added_mass{upsetting} turning it broadside. It is lost if that "
                "surface stalls or meets its stop.",
                {f"vehicle.{name}.area_m2": area} if is_sensible else {},
            )


def _fin(settings: Settings) -> Iterator[Finding]:
    volume = statics.fin_volume(settings)
    if settings.flow.is_air:
        return  # Its rudder turns out a skid.
    if not 0.0 < volume < _LEAST_FIN_VOLUME:
        return
    # The controller steadies a fin that is only weak, and a volume on a guessed span says little.
    is_fatal = volume < _FATAL_FIN_VOLUME and not is_span_unknown(settings)
    kind, effect = ("fin", "weave until it is lost") if is_fatal else ("weak_fin", "weave")
    if settings.vehicle.derivatives:
        yield Finding(kind, f"Cnb in vehicle.derivatives is small. The kite may {effect}.")
        return
    area = settings.vehicle.vertical_stabiliser.area_m2 * _WANTED_FIN_VOLUME / volume
    yield Finding(
        kind,
        "vehicle.vertical_stabiliser is too small or too far forward to steady this wing: its "
        f"area times its arm is {volume:.2g} of the wing's area times its span. The kite may "
        f"{effect}.",
        {} if is_span_unknown(settings) else {"vehicle.vertical_stabiliser.area_m2": area},
    )
