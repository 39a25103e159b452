"""What the motion-capture cameras would see: bright balls on a dark, unevenly lit, noisy ground."""

from collections.abc import Collection
from math import ceil

import numpy as np
from numpy.typing import NDArray

from kitectl.geometry.rotations import Quaternion, body_axes, to_body, to_ground
from kitectl.geometry.vectors import Vector, add, subtract
from kitectl.settings.cameras import Camera, Cameras

Frame = NDArray[np.uint8]

_GROUND_LEVELS, _DOT_LEVEL = (20.0, 70.0), 150.0
_SPARE_ROWS = 256


class Renderer:
    def __init__(self, cameras: Cameras, seed: int = 0) -> None:
        self._cameras, self._random = cameras, np.random.default_rng(seed)
        self._grounds = [self._ground(camera) for camera in cameras.each]

    def frames(
        self, position: Vector, attitude: Quaternion, hidden: Collection[int] = ()
    ) -> list[Frame]:
        """Of the side, bottom and back cameras. `hidden` counts dots through all three."""
        axes, frames, number = body_axes(attitude), [], 0
        for camera, ground in zip(self._cameras.each, self._grounds, strict=True):
            # Fresh noise for a whole frame would take ten times as long as all the rest.
            top, view = self._random.integers(_SPARE_ROWS), camera.axes
            frames.append(ground[top : top + camera.height_px].copy())
            for dot in camera.dots_m:
                place = subtract(add(position, to_ground(axes, dot)), camera.position_m)
                if number not in hidden:
                    self._draw(frames[-1], camera.focal_px, to_body(view, place))
                number += 1
        return frames

    def _ground(self, camera: Camera) -> Frame:
        shape = camera.height_px + _SPARE_ROWS, camera.width_px
        light = np.linspace(*_GROUND_LEVELS, camera.width_px)
        noisy = self._random.normal(light, self._cameras.noise, shape)
        return noisy.round().clip(0, 255).astype(np.uint8)

    def _draw(self, frame: Frame, focal: float, place: Vector) -> None:
        right, down, depth = place
        if depth <= 2.0 * self._cameras.dot_radius_m:
            return
        (height, width), radius = frame.shape, focal * self._cameras.dot_radius_m / depth
        x, y = 0.5 * (width - 1) + focal * right / depth, 0.5 * (height - 1) + focal * down / depth
        reach = ceil(radius) + 1
        left, top = max(round(x) - reach, 0), max(round(y) - reach, 0)
        patch = frame[top : max(round(y) + reach + 1, 0), left : max(round(x) + reach + 1, 0)]
        rows, columns = np.arange(patch.shape[0]) + top - y, np.arange(patch.shape[1]) + left - x
        covered = (radius + 0.5 - np.hypot(rows[:, None], columns)).clip(0.0, 1.0)
        patch[:] = np.minimum(patch + _DOT_LEVEL * covered, 255.0).round()
