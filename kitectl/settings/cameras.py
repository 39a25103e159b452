"""Motion capture. Defaults suit the scenario `water-channel`, and are all chosen."""

from math import dist
from typing import Annotated, Self

from pydantic import Field, model_validator

from kitectl.geometry.rotations import Axes
from kitectl.geometry.vectors import cross, norm, subtract, unit
from kitectl.settings.section import Count, NonNegative, Positive, Section, Triple, key

CAMERAS = ("side", "bottom", "back")


class Camera(Section):
    """A pinhole camera, from the base in the ground frame. Its axis meets the image's centre."""

    position_m: Triple = key(..., "Of its pupil")
    target_m: Triple = key(..., "A point on its axis")
    up: Triple = key(..., "A direction that points up in its image")
    focal_px: Positive = key(2400.0, "Focal length, in pixels")
    width_px: Count = key(1024, "Of its image", ge=16, le=8192)
    height_px: Count = key(768, "Likewise", ge=16, le=8192)
    dots_m: Annotated[tuple[Triple, ...], Field(min_length=2, max_length=6)] = key(
        ..., "The dots that it sees, in body axes"
    )

    @property
    def axes(self) -> Axes:
        """Right and down in the image, and along the view."""
        view = unit(subtract(self.target_m, self.position_m))
        right = unit(cross(view, self.up))
        return right, cross(view, right), view

    @model_validator(mode="after")
    def _aimed(self) -> Self:
        across = cross(subtract(self.target_m, self.position_m), self.up)
        if norm(across) <= 1e-6 * dist(self.target_m, self.position_m) * norm(self.up):
            raise ValueError("must have a target_m away from its position_m, and an up across both")
        return self


class Cameras(Section):
    """Three cameras that watch white dots on a dark kite."""

    dot_radius_m: Positive = key(0.002, "Of every dot")
    noise: NonNegative = key(4.0, "Deviation of a simulated pixel, in grey levels of 255", le=100)
    node: str = key("", "The endpoint of `kitectl hil mocap --serve`; empty works in the plant")
    side: Camera = Camera(
        position_m=(0.16, -1.0, 0.36),
        target_m=(0.16, 0.0, 0.36),
        up=(0.0, 0.0, 1.0),
        dots_m=((0.03, -0.004, 0.0), (-0.05, -0.004, 0.0)),
    )
    bottom: Camera = Camera(
        position_m=(0.16, 0.0, -0.8),
        target_m=(0.16, 0.0, 0.36),
        up=(1.0, 0.0, 0.0),
        dots_m=(
            (-0.005, -0.06, 0.001),
            (-0.005, 0.06, 0.001),
            (0.03, 0.0, 0.004),
            (-0.05, 0.0, 0.004),
        ),
    )
    back: Camera = Camera(
        position_m=(1.3, 0.0, 0.36),
        target_m=(0.16, 0.0, 0.36),
        up=(0.0, 0.0, 1.0),
        dots_m=((-0.016, -0.06, 0.0), (-0.016, 0.06, 0.0)),
    )

    @property
    def each(self) -> tuple[Camera, ...]:
        return tuple(getattr(self, name) for name in CAMERAS)
