"""What every section of the settings is built from."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, Strict

# The outer bounds keep products of settings far from overflow and from division by zero.
_LARGEST = 1e13
_SMALLEST = 1e-9

Finite = Annotated[float, Strict(), Field(allow_inf_nan=False)]
Number = Annotated[Finite, Field(ge=-_LARGEST, le=_LARGEST)]
NonNegative = Annotated[Finite, Field(ge=0, le=_LARGEST)]
Positive = Annotated[Finite, Field(ge=_SMALLEST, le=_LARGEST)]
Count = Annotated[int, Strict()]
Flag = Annotated[bool, Strict()]
Triple = tuple[Number, Number, Number]


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)


def key(default: Any, description: str, **limits: Any) -> Any:
    return Field(default, description=description, **limits)
