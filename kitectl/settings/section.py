"""What every section of the settings is built from."""

from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, Strict, model_validator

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


class Entry(BaseModel):
    """One table in a list of them."""

    model_config = ConfigDict(frozen=True, extra="forbid")


class Kept(Section):
    """An outside law's section as plain values, so that a log opens without the law's package."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _nested(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        return {name: _kept(value) for name, value in values.items()}


def _kept(value: Any) -> Any:
    return Kept.model_validate(value) if isinstance(value, dict) else value


class LawChoice(Section):
    """Names a law. Beside our laws' sections it may hold one for each outside law."""

    model_config = ConfigDict(extra="allow")

    @model_validator(mode="before")
    @classmethod
    def _only_sections(cls, values: Any) -> Any:
        if not isinstance(values, dict):
            return values
        others = {name: _kept(values[name]) for name in values if name not in cls.model_fields}
        for name, value in others.items():
            if not isinstance(value, Section):
                raise ValueError(f"has no key {name}")
        return values | others


def key(default: Any, description: str, **limits: Any) -> Any:
    """A key's default, meaning and limits (`gt`, `ge`, `lt`, `le`).

    Every limit is enforced as a scenario loads. A log's settings need only be within those of their
    types, so that it still opens after a limit has been narrowed.
    """
    return Field(default, description=description, **limits)
