"""Checks the current meter at the base against the current that the kite feels."""

from math import isfinite
from typing import NamedTuple

from kitectl.control.estimation.sensor_health import AGREES_AGAIN, BIT, LINE
from kitectl.geometry.scalars import clip, lag_share
from kitectl.messages import BaseSensors, KiteState
from kitectl.settings.known import ControllerSettings

_LAG_S, _ERROR_MPS, _ERROR_SHARE = 40.0, 0.25, 0.1
_LEAST_RATIO, _MOST_RATIO = 0.4, 1.2
"""Of the current at the base over that at the kite, for shear."""
_DOUBT_OFF_PATH = 1.9
_NEEDED = LINE | BIT["depth"] | BIT["kite_water"] | BIT["base_water"]


class Params(NamedTuple):
    bias_mps: float
    share: float


class Meter(NamedTuple):
    at_base: complex
    at_kite: complex
    """Both are lagged alike."""
    is_off: bool


UNCHECKED = Meter(0j, 0j, False)


def checked(
    params: Params, last: Meter, unusable: int, base: BaseSensors, kite: KiteState, on_path: bool
) -> Meter:
    """The filter trusts the meter little, but a lasting error drags it, and then sound sensors
    get the blame. So the meter is left out while it differs by more than shear explains.
    """
    read = complex(base.current_mps[0], base.current_mps[1])
    felt = complex(kite.current_mps[0], kite.current_mps[1])
    if unusable & _NEEDED or not isfinite(abs(read - felt)):
        return last
    at_base = last.at_base + params.share * (read - last.at_base)
    at_kite = last.at_kite + params.share * (felt - last.at_kite)
    speed = abs(at_kite)
    ratio = (at_base * at_kite.conjugate()).real / (speed * speed + 1e-9)
    missed_mps = abs(at_base - clip(ratio, _LEAST_RATIO, _MOST_RATIO) * at_kite)
    allowed_mps = _ERROR_MPS + _ERROR_SHARE * speed + params.bias_mps
    if last.is_off:
        allowed_mps *= AGREES_AGAIN
    elif not on_path:  # Only on its path does an offset of the kite's own sensor average out.
        allowed_mps *= _DOUBT_OFF_PATH
    return Meter(at_base, at_kite, missed_mps > allowed_mps)


def params_of(settings: ControllerSettings, step_s: float) -> Params:
    sensor = settings.sensors.base_water
    return Params(3.0 * (sensor.bias + sensor.drift), lag_share(step_s, _LAG_S))
