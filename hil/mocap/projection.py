"""Where the dots appear for a pose, and the pose that best explains where they do appear."""

from typing import NamedTuple

import numpy as np

from kitectl.geometry.rotations import Quaternion, body_axes, turned
from kitectl.settings.cameras import Cameras
from sim_bridge.plant.layout import Array

_MOST_STEPS = 20
_SETTLED_PX = 0.01
# In pixels a dot's radius, or a radian, this holds still whatever the dots leave free.
_DAMPING = 1e-3


class Placing(NamedTuple):
    position: Array
    attitude: Quaternion


class Fit(NamedTuple):
    placing: Placing
    misses_px: Array
    """For each dot; 0 for those not seen."""
    spread: Array
    """Of position, in dot radii, and of attitude, for each pixel of error in a centroid."""


class Projection:
    """Each array has a row to a dot, counted through the side, bottom and back cameras."""

    def __init__(self, cameras: Cameras) -> None:
        self.camera_of = np.array([n for n, c in enumerate(cameras.each) for _ in c.dots_m])
        each = [cameras.each[number] for number in self.camera_of]
        self._radius = cameras.dot_radius_m
        self._dots = np.array([dot for camera in cameras.each for dot in camera.dots_m])
        self._levers = np.cross(np.eye(3), self._dots[:, None]).transpose(0, 2, 1)
        self._views = np.array([camera.axes for camera in each])
        self._pupils = np.array([camera.position_m for camera in each])
        self._focals = np.array([[camera.focal_px] for camera in each])
        self._centres = 0.5 * np.array([(c.width_px - 1, c.height_px - 1) for c in each])

    def pixels(self, placing: Placing) -> tuple[Array, Array]:
        """Each dot's centre and radius."""
        slopes, per_depth = self._rays(placing)
        return self._centres + self._focals * slopes, (self._focals * per_depth)[
            :, 0
        ] * self._radius

    def fit(self, start: Placing, seen: Array) -> Fit:
        """Gauss-Newton on the error in pixels. A dot that was not seen is NaN in `seen`."""
        placing, used = start, ~np.isnan(seen[:, 0])
        for _ in range(_MOST_STEPS):
            misses = np.where(used[:, None], seen - self.pixels(placing)[0], 0.0)
            jacobian = self._jacobian(placing)[used].reshape(-1, 6)
            covariance = np.linalg.inv(jacobian.T @ jacobian + _DAMPING * np.eye(6))
            step = covariance @ (jacobian.T @ misses[used].ravel())
            if not np.abs(jacobian @ step).max(initial=0.0) > _SETTLED_PX:
                break
            x, y, z = step[3:].clip(-0.5, 0.5).tolist()
            position = placing.position + self._radius * step[:3]
            placing = Placing(position, turned(placing.attitude, (x, y, z)))
        return Fit(placing, np.hypot(*misses.T), np.sqrt(np.abs(covariance.diagonal())))

    def _rays(self, placing: Placing) -> tuple[Array, Array]:
        places = placing.position + self._dots @ np.array(body_axes(placing.attitude))
        in_view = (self._views @ (places - self._pupils)[:, :, None])[:, :, 0]
        per_depth = 1.0 / np.maximum(in_view[:, 2:], 10.0 * self._radius)
        return in_view[:, :2] * per_depth, per_depth

    def _jacobian(self, placing: Placing) -> Array:
        slopes, per_depth = self._rays(placing)
        across = self._views[:, :2] - slopes[:, :, None] * self._views[:, 2:]
        by_place = (self._focals * per_depth)[:, :, None] * across
        by_turn = by_place @ np.array(body_axes(placing.attitude)).T @ self._levers
        return np.concatenate([self._radius * by_place, by_turn], axis=2)
