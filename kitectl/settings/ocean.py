"""The water's true motion, which only the simulator knows."""

from math import radians
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from kitectl.settings.section import (
    Finite,
    NonNegative,
    Positive,
    Section,
    key,
)
from kitectl.settings.site import ExpectedFlow, Site

FASTEST_FLOW_MPS = 50.0
HIGHEST_SEA_M = 30.0
_SHORTEST_WAVE_S = 0.1

SpeedUnit = Literal["", "m/s", "cm/s", "mm/s", "knots", "ft/s", "km/h"]


class Recorded(Section):
    """How to read a record by time."""

    file: str = key("", "A measured record, which takes the place of the steady values")
    file_start_s: NonNegative = key(0.0, "How far into the record the run starts")
    file_max_gap_s: Positive = key(3600.0, "Longest gap in the record that may be interpolated")
    file_time_unit: Literal["", "s", "min", "h", "days", "hhmm", "hhmmss", "hh.mm"] = key(
        "", "Unit of the record's times, if they are plain numbers and its header gives none"
    )
    file_time_zone: str = key(
        "", 'Zone of its times if it does not fix one, as in "Europe/London" or "+05:30"'
    )
    file_decimal: Literal["", "point", "comma"] = key(
        "", "Its decimal mark, if a number such as 1.250 leaves that open"
    )
    file_date_order: Literal["", "day_first", "month_first", "year_first"] = key(
        "", "How to read a date such as 01/02/2024"
    )
    file_columns: tuple[str, ...] = key(
        (), 'Which [column or variable](data.md#columns) is which, as in ["speed=Spd 2"]'
    )
    file_series: str = key("", 'Which station or sheet to read, as in "inner" or "bin=4"')
    file_position_deg: tuple[Finite, ...] = key(
        (), "Latitude and longitude of the site, to choose a point of a grid"
    )
    file_repeats: Literal["", "mean", "first"] = key(
        "", "How to merge rows that share a time, though they differ"
    )
    file_good_flags: str = key("", 'The quality flags to keep, as in "0, 1", or "all"')

    @field_validator("file_columns", mode="before")
    @classmethod
    def _one_or_more(cls, value: Any) -> Any:
        return (value,) if isinstance(value, str) else value

    @field_validator("file_series", "file_good_flags", mode="before")
    @classmethod
    def _as_text(cls, value: Any) -> Any:
        parts = value if isinstance(value, list | tuple) else [value]
        return ", ".join(map(str, parts))

    @field_validator("file_position_deg")
    @classmethod
    def _on_the_globe(cls, value: tuple[float, ...]) -> tuple[float, ...]:
        if value and not (len(value) == 2 and abs(value[0]) <= 90 and abs(value[1]) <= 360):
            raise ValueError("must be [latitude, longitude], in degrees north and east")
        return value


class Waves(Recorded):
    """Long-crested waves. Give one of significant_height_m, amplitude_m and file."""

    significant_height_m: NonNegative = key(
        0.0, "H_s of an irregular JONSWAP sea", le=HIGHEST_SEA_M
    )
    amplitude_m: NonNegative = key(0.0, "Half the height of a regular wave", le=HIGHEST_SEA_M)
    period_s: Finite = key(9.0, "The peak period, or that of the regular wave", ge=0, le=60)
    peak_enhancement: Finite = key(3.3, "JONSWAP's γ", ge=1, le=10)
    angle_deg: Finite = key(
        0.0, "Travel, clockwise from the current's at the start", ge=-360, le=360
    )
    file_height_unit: Literal["", "m", "cm", "ft"] = key("", "Of heights, if the record gives none")
    file_direction: Literal["", "toward", "from", "ignore"] = key(
        "", "What the record's directions mean, if it does not say; `ignore` uses angle_deg"
    )

    @property
    def present(self) -> bool:
        return bool(self.significant_height_m or self.amplitude_m or self.file)

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(map(bool, (self.significant_height_m, self.amplitude_m, self.file))) > 1:
            raise ValueError("must have only one of significant_height_m, amplitude_m and file")
        if (self.significant_height_m or self.amplitude_m) and self.period_s < _SHORTEST_WAVE_S:
            raise ValueError(f"must have a period_s of at least {_SHORTEST_WAVE_S}, or no height")
        return self


class Turbulence(Section):
    """The shape of the turbulence. Reed et al. give no values, so all are chosen."""

    lowest_hz: Positive = key(0.01, "Lower end of the −5/3 spectrum")
    highest_hz: Positive = key(1.0, "Its upper end", le=100)
    coherence_decay: Finite = key(5.0, "R_c in exp(−R_c·Δr·f/U)", ge=0.01, le=1000)
    across_ratio: NonNegative = key(0.8, "P: deviation across the current over that along it", le=2)
    vertical_ratio: NonNegative = key(0.5, "Q: likewise for the vertical", le=2)

    @model_validator(mode="after")
    def _resolved(self) -> Self:
        if not 2.0 <= self.highest_hz / self.lowest_hz <= 500.0:
            raise ValueError("must have a highest_hz from 2 to 500 times its lowest_hz")
        return self


class Flow(Site, Recorded):
    """The water, or the air."""

    speed_mps: Finite = key(1.0, "Speed of a steady current (chosen)", ge=0, le=FASTEST_FLOW_MPS)
    expected_speed_mps: Finite = key(
        0.0,
        "The speed that the controller is designed for; 0 is speed_mps, or that of `file`",
        ge=0,
        le=FASTEST_FLOW_MPS,
    )
    toward_deg: Finite = key(
        90.0, "Compass bearing that it flows toward: 0 north, 90 east", ge=-360, le=360
    )
    shear_exponent: Finite = key(
        0.0, "Speed grows as height above the seabed to this power; 0 is uniform", ge=0, le=1
    )
    reference_height_m: Positive = key(50.0, "Height at which a sheared flow has the given speed")
    turbulence_intensity: NonNegative = key(
        0.0, "Deviation along the current over its speed", le=0.5
    )
    tide_period_s: Positive = key(44_712.0, "Of the surface's rise and fall")
    tide_phase_deg: Finite = key(0.0, "At the start: 0 is high water, 180 low", ge=-360, le=360)
    turbulence: Turbulence = Turbulence()
    file_speed_unit: SpeedUnit = key("", "Unit of the record's speeds, if its header gives none")
    file_direction: Literal["", "toward", "from"] = key(
        "", "What the record's directions mean, if its header does not say"
    )
    file_vertical: Literal["", "depth", "height"] = key(
        "", "Whether its levels count down from the surface or up from the seabed"
    )
    file_offset_m: NonNegative = key(0.0, "The instrument's own depth or height, added to each")
    file_bin_size_m: NonNegative = key(
        0.0, "Spacing of bins that are only numbered; file_offset_m is then that of bin 1"
    )

    @property
    def downstream_rad(self) -> float:
        """The azimuth of `toward_deg`, anticlockwise from east."""
        return radians(90.0 - self.toward_deg)

    @property
    def expected(self) -> ExpectedFlow:
        return ExpectedFlow(self.expected_speed_mps or self.speed_mps, self.toward_deg)
