"""What the bundled drivers' entries in a site file have in common."""

from math import cos, radians, sin
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, Field, ValidationError

from kitectl.errors import InputError, suggest
from kitectl.geometry.rotations import Axes, body_axes, multiply
from kitectl.geometry.vectors import Vector
from kitectl.settings.section import Count, Entry, Number

Options = TypeVar("Options", bound=Entry)


def _not_zero(value: float) -> float:
    if not value:
        raise ValueError("must not be 0")
    return value


def _host(text: str) -> str:
    if not text or set(text) & set("/ \0") or text.count(":") == 1:
        raise ValueError("must be a name or an address alone, with no port")
    return text


Scale = Annotated[Number, AfterValidator(_not_zero)]
"""A negative one reverses the sign."""

Host = Annotated[str, AfterValidator(_host)]
Port = Annotated[Count, Field(ge=1, le=65_535)]


def read_options(model: type[Options], driver: str, given: dict[str, Any]) -> Options:
    try:
        return model.model_validate(given)
    except ValidationError as error:
        first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
        parts = (f"entry {part + 1}" if isinstance(part, int) else part for part in first["loc"])
        place = " of ".join(reversed(list(parts)))
        if first["type"] == "extra_forbidden":
            nearest = suggest(place, model.model_fields) if len(first["loc"]) == 1 else "Remove it."
            cause = f"there is no option {place}. {nearest}"
        elif first["type"] == "missing":
            cause = f"{place} is missing. Give it."
        else:
            reason = first["msg"].removeprefix("Value error, ").replace("Input should", "must")
            cause = f"{place} {reason}.".strip()
        raise InputError(f"In the driver {driver}, {cause}") from None


def mounted_axes(mounting_deg: Vector) -> Axes:
    """A device's axes in the kite's, after turning it by yaw, then pitch, then roll.

    `to_ground` takes its readings into the kite's axes, and `to_body` takes them back.
    """
    roll, pitch, yaw = (0.5 * radians(angle) for angle in mounting_deg)
    attitude = multiply((cos(yaw), 0.0, 0.0, sin(yaw)), (cos(pitch), 0.0, sin(pitch), 0.0))
    return body_axes(multiply(attitude, (cos(roll), sin(roll), 0.0, 0.0)))
