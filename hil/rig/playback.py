"""A trajectory from a file, scaled to the rig and repeated."""

from pathlib import Path

import numpy as np

from kitectl.errors import InputError
from kitectl.messages import RigCommand
from kitectl.models.point_mass import SPOOLING, TENSION
from kitectl.settings.schema import Settings

RAMP_S = 1.0


class Playback:
    def __init__(self, settings: Settings) -> None:
        if not settings.trajectory.file:
            raise InputError("There is no trajectory to play. Set trajectory.file.")
        if designed := settings.attached.trajectory:
            samples = np.array([*designed.samples, designed.samples[0]])
            self._times = np.linspace(0.0, designed.period_s, len(samples))
            tension, speed = np.maximum(samples[:, TENSION], 0.0), samples[:, SPOOLING]
        else:
            from kitectl.readers.pumping import read_pumping  # It needs pandas.

            self._times, tension, speed, _ = read_pumping(Path(settings.trajectory.file))
        rig, most, fastest = settings.rig, float(tension.max()), float(np.abs(speed).max())
        self.tension_scale, self.speed_scale = rig.scales(most, fastest)
        if self.tension_scale * most > 1.001 * rig.max_tension_n:
            raise InputError(
                "rig.tension_scale puts the trajectory over rig.max_tension_n. Lower it."
            )
        if self.speed_scale * fastest > 1.001 * rig.max_speed_mps:
            raise InputError(
                "rig.speed_scale puts the trajectory over rig.max_speed_mps. Lower it."
            )
        self._tension, self._speed = self.tension_scale * tension, self.speed_scale * speed
        self.period_s = float(self._times[-1])

    def at(self, time_s: float) -> RigCommand:
        share, within = min(time_s / RAMP_S, 1.0), time_s % self.period_s
        return RigCommand(
            share * float(np.interp(within, self._times, self._speed)),
            share * float(np.interp(within, self._times, self._tension)),
        )
