"""From a scenario to the best trajectory that the nonlinear model can fly."""

from typing import NamedTuple

import numpy as np

from kitectl.arrays import Array
from kitectl.design.orbit import eigen
from kitectl.design.orbit.collocation import refine
from kitectl.design.orbit.flight_check import Flown, fly
from kitectl.design.orbit.model import Orbit, orbit_of
from kitectl.design.orbit.regulator import gain_for
from kitectl.errors import InputError
from kitectl.models import point_mass
from kitectl.models.drive_losses import Losses, winch_losses
from kitectl.models.point_mass import CONE, TENSION
from kitectl.progress import Progress, silent
from kitectl.settings.schema import Settings
from kitectl.settings.trajectory import Designed

PERIOD_RATIOS = 0.5, 1.0, 2.0, 4.0

_KEPT_FOR_FEEDBACK = 0.03, 0.06, 0.12
_SCALES = 12
_DEEPEST_SWING = 1.2


class Candidate(NamedTuple):
    """The powers are mechanical and electrical: as planned, and as flown on the nonlinear model."""

    period_ratio: float
    scale: float | None
    designed: Designed
    planned_w: tuple[float, float]
    flown_w: tuple[float, float] | None
    flown: Flown | None

    @property
    def fault(self) -> str | None:
        if self.flown is None:
            return "it does not settle"
        return self.flown.breach and f"it passes {self.flown.breach}"


class Design(NamedTuple):
    orbit: Orbit
    sweep: list[Candidate]
    sinusoid: Candidate
    refined: Candidate | None
    best: Candidate


class Designer:
    def __init__(self, settings: Settings) -> None:
        self.settings, self.orbit = settings, orbit_of(settings)
        self._gain, self._least_rate_hz = gain_for(self.orbit, settings.trajectory.lqr)
        self._losses = winch_losses(settings)
        self._is_electrical = settings.trajectory.objective == "electrical"
        self._counted = self._losses if self._is_electrical else Losses()

    def direction(self, period_ratio: float) -> eigen.Direction:
        period_s = period_ratio * self.orbit.period_s
        return eigen.best_direction(self.orbit, self.settings.trajectory, self._counted, period_s)

    def candidate(self, period_ratio: float, scale: float | None, samples: Array) -> Candidate:
        designed = Designed(
            made_for=point_mass.described(self.settings),
            flow_mps=self.orbit.flow_mps,
            period_s=period_ratio * self.orbit.period_s,
            orbit=tuple(_rounded(self.orbit.state)),
            samples=tuple(_rounded(row) for row in samples),
            gain=(_rounded(self._gain[0]), _rounded(self._gain[1]), _rounded(self._gain[2])),
            least_rate_hz=self._least_rate_hz,
        )
        flown = fly(self.settings, designed)
        flown_w = eigen.mean_powers(flown.samples, self._losses) if flown else None
        planned_w = eigen.mean_powers(samples, self._losses)
        return Candidate(period_ratio, scale, designed, planned_w, flown_w, flown)

    def design(self, progress: Progress = silent) -> Design:
        design = self.settings.trajectory
        ratios = (design.period_ratio,) if design.period_ratio else PERIOD_RATIOS
        directions = {r: found for r in ratios if (found := self.direction(r)).eigenvalue < 0.0}
        if not directions:
            raise InputError(
                "No direction makes power: every small sinusoid about this orbit gains less than "
                "its penalty and losses. Lower trajectory.penalty, or change the orbit or period."
            )
        sweep = []
        for number, (ratio, direction) in enumerate(directions.items()):
            swing = max(abs(direction.phasors[i]) / self.orbit.state[i] for i in (TENSION, CONE))
            scales = np.linspace(0.0, _DEEPEST_SWING / swing, _SCALES + 1)[1:]
            for index, scale in enumerate([design.scale] if design.scale else scales):
                progress("Sweeping the scale", (number + index / _SCALES) / len(directions), "")
                sweep.append(
                    self.candidate(ratio, float(scale), direction.samples(self.orbit, scale))
                )
        flyable = [each for each in sweep if not each.fault]
        if not flyable:
            raise InputError(
                f"No trajectory can be flown: at the smallest scale {sweep[0].fault}. Ease that "
                "limit, or change trajectory.scale or trajectory.lqr."
            )
        sinusoid = max(flyable, key=self._merit)
        if not design.harmonics:
            return Design(self.orbit, sweep, sinusoid, None, sinusoid)
        progress("Refining", None, "")
        start, period_s = np.array(sinusoid.designed.samples), sinusoid.designed.period_s
        refined = None
        for kept in _KEPT_FOR_FEEDBACK:
            samples = refine(self.settings, self.orbit, self._counted, period_s, start, kept)
            if samples is not None:
                refined = self.candidate(sinusoid.period_ratio, None, samples)
                if not refined.fault:
                    break
        usable = [sinusoid, refined] if refined and not refined.fault else [sinusoid]
        return Design(self.orbit, sweep, sinusoid, refined, max(usable, key=self._merit))

    def _merit(self, candidate: Candidate) -> float:
        return candidate.flown_w[self._is_electrical] if candidate.flown_w else -np.inf


def _rounded(values: Array) -> tuple[float, ...]:
    return tuple(float(f"{value:.7g}") for value in values)
