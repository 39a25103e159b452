"""From three frames to a pose, following each dot from one set of frames to the next."""

from collections.abc import Sequence
from math import cos, radians, sin

import numpy as np
from scipy.optimize import linear_sum_assignment

from hil.mocap import dots
from hil.mocap.projection import Fit, Placing, Projection
from kitectl.errors import InputError
from kitectl.geometry.rotations import attitude_of
from kitectl.geometry.vectors import ZERO
from kitectl.messages import Pose
from kitectl.settings.cameras import CAMERAS
from kitectl.settings.schema import Settings
from sim_bridge.plant.cameras import Frame
from sim_bridge.plant.layout import Array

_LEAST_DOTS = 5
_LARGEST_MISS_IN_RADII = 0.3
# For a pixel of error in each centroid. Beyond these, the dots in view do not fix the pose.
_WIDEST_SPREAD = (1.0, 1.0, 1.0, 0.05, 0.05, 0.05)


class Tracker:
    """It finds the kite anew only if that is within about 30° of level and facing upstream."""

    def __init__(self, settings: Settings) -> None:
        self._cameras, self._projection = settings.cameras.each, Projection(settings.cameras)
        east, north = (f(radians(settings.flow.toward_deg)) for f in (sin, cos))
        level = attitude_of(((-east, -north, 0.0), (-north, east, 0.0), (0.0, 0.0, -1.0)))
        self._nominal = Placing(np.mean([c.target_m for c in self._cameras], axis=0), level)
        self._last: Placing | None = None

    def __call__(self, frames: Sequence[Frame]) -> Pose:
        for name, camera, frame in zip(CAMERAS, self._cameras, frames, strict=True):
            if frame.shape != (camera.height_px, camera.width_px):
                raise InputError(
                    f"The {name} camera's frame is {frame.shape[1]} by {frame.shape[0]} pixels. "
                    f"Set cameras.{name}.width_px and height_px to match."
                )
        followed = self._follow(frames, self._last) if self._last else None
        fit, seen = followed or self._follow(frames, self._find(frames)) or (None, None)
        self._last = fit.placing if fit else None
        if fit is None or seen is None:
            return Pose(False, ZERO, (1.0, 0.0, 0.0, 0.0), 2 ** len(self._projection.camera_of) - 1)
        x, y, z = fit.placing.position.tolist()
        lost = sum(1 << int(dot) for dot in np.flatnonzero(np.isnan(seen[:, 0])))
        return Pose(True, (x, y, z), fit.placing.attitude, lost)

    def _follow(self, frames: Sequence[Frame], placing: Placing) -> tuple[Fit, Array] | None:
        """A dot that has outrun its region is looked for again, where the others say it is."""
        for _ in range(2):
            centres, radii = self._projection.pixels(placing)
            regions = zip(self._projection.camera_of, centres.tolist(), radii, strict=True)
            seen = np.array(
                [
                    dots.centroid(frames[c], near, radius) or (np.nan, np.nan)
                    for c, near, radius in regions
                ]
            )
            fit = self._agreed(placing, seen)
            if fit is None or (fit.spread > _WIDEST_SPREAD).any():
                return None
            if not np.isnan(seen).any():
                break
            placing = fit.placing
        return (fit, seen) if fit else None

    def _agreed(self, start: Placing, seen: Array) -> Fit | None:
        """Strikes out of `seen` whatever does not fit the rigid kite, such as a bubble."""
        while np.isfinite(seen[:, 0]).sum() >= _LEAST_DOTS:
            fit = self._projection.fit(start, seen)
            misses = fit.misses_px / self._projection.pixels(fit.placing)[1]
            if misses.max() <= _LARGEST_MISS_IN_RADII:
                return fit
            seen[self._culprit(start, seen)] = np.nan
        return None

    def _culprit(self, start: Placing, seen: Array) -> int:
        """Least squares spreads one dot's error over all, so each is left out in turn."""

        def miss_without(dot: int) -> float:
            others = seen.copy()
            others[dot] = np.nan
            return float(self._projection.fit(start, others).misses_px.max())

        return min(np.flatnonzero(np.isfinite(seen[:, 0])).tolist(), key=miss_without)

    def _find(self, frames: Sequence[Frame]) -> Placing:
        """Cameras that show all their dots give a rough pose, which then sorts out the others."""
        owners, placing = self._projection.camera_of, self._nominal
        radii = self._projection.pixels(placing)[1]
        spots = [
            np.reshape(dots.search(frame, float(radii[owners == camera].mean())), (-1, 2))
            for camera, frame in enumerate(frames)
        ]
        for is_rough in (True, False):
            expected = self._projection.pixels(placing)[0]
            seen = np.full_like(expected, np.nan)
            for camera, found in enumerate(spots):
                own = np.flatnonzero(owners == camera)
                if is_rough and len(found) != len(own):
                    continue
                shift = found.mean(axis=0) - expected[own].mean(axis=0) if is_rough else 0.0
                apart = ((expected[own, None] + shift - found) ** 2).sum(axis=2)
                rows, columns = linear_sum_assignment(apart)
                seen[own[rows]] = found[columns]
            fit = self._projection.fit(placing, seen) if is_rough else self._agreed(placing, seen)
            placing = fit.placing if fit else placing
        return placing
