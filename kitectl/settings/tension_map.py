"""A measured tension map, as it is stored in its own file and in logs."""

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from kitectl.settings.section import NonNegative, Number, Positive
from kitectl.settings.stored import read_stored

MAP_BINS = 32


class Sheet(BaseModel):
    """One flow speed. Each table has a row for each phase bin and a column for each speed."""

    model_config = ConfigDict(frozen=True)

    flow_mps: Positive
    speeds_mps: tuple[Number, ...] = Field(min_length=2, max_length=40)
    tension_n: tuple[tuple[NonNegative, ...], ...]
    pace_s: tuple[tuple[Positive, ...], ...]
    samples: tuple[tuple[int, ...], ...]
    """0 marks a gap that was filled in."""

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        speeds = self.speeds_mps
        if list(speeds) != sorted(set(speeds)) or not speeds[0] < 0.0 < speeds[-1]:
            raise ValueError("speeds_mps must rise from hauling in to paying out")
        for table in (self.tension_n, self.pace_s, self.samples):
            if [len(row) for row in table] != [len(speeds)] * MAP_BINS:
                raise ValueError(f"each table must have {MAP_BINS} rows of one value to a speed")
        return self


class TensionMap(BaseModel):
    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    made_for: dict[str, Any]
    """The settings that it depends on, by dotted key."""
    sheets: tuple[Sheet, ...] = Field(min_length=1)


def read_map(path: Path) -> TensionMap:
    return read_stored(TensionMap, path, "tension map", "kitectl design tension-map")
