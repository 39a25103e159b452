"""Our model of the AP2's forces, against the tension in one cycle that it really flew."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.io import loadmat
from scipy.signal import savgol_filter

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.models import derivatives
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings
from kitectl.settings.site import GRAVITY_MPS2
from sim_bridge.studies.rows import Row

_SOURCE = "validationDataFC114_1_v2_pc.mat, from github.com/awegroup/ampyx-ap2-flightdata"
_MOST_BYTES, _LEAST_SAMPLES, _MOST_LAG_SHARE = 20e6, 100, 0.2
_SMOOTHED_SAMPLES = 25


class Cycle(NamedTuple):
    """One row to a sample. The ground's axes are north, east and down."""

    step_s: float
    position_m: Array
    velocity_mps: Array
    to_ground: Array
    rate_radps: Array
    through_air_mps: Array
    deflections_rad: Array
    tension_n: Array
    spooling_mps: Array


def read_cycle(file: Path) -> Cycle:
    """Its ailerons and rudder are positive the other way from ours."""
    try:
        if file.stat().st_size > _MOST_BYTES:
            raise ValueError("it is over 20 MB")
        data = loadmat(str(file), simplify_cells=True)["validationData"]
        seen, set_to = data["response"], data["controls"]
        attack, sideslip = seen["angleOfAttack"], seen["sideSlip"]
        ahead, down = np.cos(sideslip) * (np.cos(attack), np.sin(attack))
        cycle = Cycle(
            step_s=float(np.median(np.diff(set_to["times"]))),
            position_m=seen["p"].T,
            velocity_mps=seen["v"].T,
            to_ground=seen["R"].transpose(2, 0, 1),
            rate_radps=seen["w"].T,
            through_air_mps=(seen["airspeed"] * np.array([ahead, np.sin(sideslip), down])).T,
            deflections_rad=np.array([-set_to["aileron"], set_to["elevator"], -set_to["rudder"]]).T,
            tension_n=seen["tetherTension"],
            spooling_mps=seen["tetherSpeed"],
        )
        counts = {len(each) for each in cycle[1:]}
        if len(counts) > 1 or min(counts) < _LEAST_SAMPLES:
            raise ValueError("its channels are too short, or differ in length")
        if not (cycle.step_s > 0.0 and all(np.isfinite(each).all() for each in cycle)):
            raise ValueError("it has gaps")
    except Exception as error:  # SciPy raises errors of many kinds for a damaged file.
        why = f"it has no {error}" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{file} is not the AP2's cycle: {why}. Give {_SOURCE}.") from None
    return cycle


def _outward(cycle: Cycle) -> Array:
    return np.asarray(cycle.position_m / np.linalg.norm(cycle.position_m, axis=1, keepdims=True))


def predicted_n(settings: Settings, cycle: Cycle) -> Array:
    """T = r̂·(F + m·(g − a)), less the weight of the tether over the aircraft's height."""
    given, mass_kg = (
        derivatives.derivatives_of(settings.vehicle.derivatives),
        settings.vehicle.mass_kg,
    )
    moments = zip(cycle.through_air_mps, cycle.rate_radps, cycle.deflections_rad, strict=True)
    forces = [derivatives.load(given, settings.flow.density_kgpm3, *each)[0] for each in moments]
    speeding = savgol_filter(cycle.velocity_mps, _SMOOTHED_SAMPLES, 2, 1, cycle.step_s, axis=0)
    left = np.einsum("nij,nj->ni", cycle.to_ground, forces)
    left += mass_kg * (np.array([0.0, 0.0, GRAVITY_MPS2]) - speeding)
    hanging_n = -settings.tether.mass_per_m * GRAVITY_MPS2 * cycle.position_m[:, 2]
    return np.asarray(np.sum(_outward(cycle) * left, axis=1) - hanging_n)


def winch_lag(cycle: Cycle) -> int:
    """In samples. The winch has to move as the aircraft recedes, so no force is fitted."""
    receding, count = np.sum(_outward(cycle) * cycle.velocity_mps, axis=1), len(cycle.tension_n)

    def misfit(lag: int) -> float:
        return float(np.mean((receding[: count - lag] - cycle.spooling_mps[lag:]) ** 2))

    return min(range(round(_MOST_LAG_SHARE * count)), key=misfit)


def rows(file: Path | None) -> Iterator[Row]:
    case, quantity = "AP2, measured cycle", "error in tension, RMS"
    if file is None:
        yield Row("outside", case, quantity, "N", None, None, f"Give --file {_SOURCE}.")
        return
    cycle = read_cycle(file)
    ours, lag = predicted_n(load("ap2"), cycle), winch_lag(cycle)
    error = ours[: len(ours) - lag] - cycle.tension_n[lag:]
    note = (
        f"It peaks at {cycle.tension_n.max():,.0f} N. The winch's record is taken "
        f"{lag * cycle.step_s:.1f} s earlier, which matches its speed to the aircraft's."
    )
    yield Row("outside", case, quantity, "N", None, float(np.sqrt(np.mean(error**2))), note)
    yield Row("outside", case, "mean error", "N", None, float(error.mean()))
