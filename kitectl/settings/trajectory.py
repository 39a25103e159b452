"""The point-mass kite, the design of its trajectories, and a designed one as it is stored."""

from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from kitectl.settings.section import (
    Count,
    Finite,
    Flag,
    NonNegative,
    Number,
    Positive,
    Section,
    key,
)
from kitectl.settings.stored import read_stored

Angle = Annotated[Finite, Field(ge=-45, le=45)]
Eight = Annotated[tuple[Number, ...], Field(min_length=8, max_length=8)]
Gain = tuple[Eight, Eight, Eight]


class PointMass(Section):
    """The neutrally buoyant kite of Alvarez Tiburcio's Table 3.1. α is in degrees."""

    enabled: Flag = key(False, "Fly and design for this kite in place of `vehicle`")
    mass_kg: Positive = key(2700.0, "m")
    area_m2: Positive = key(10.0, "S")
    lift: tuple[Positive, Number] = key((6.25e-2, 0.133), "c₁ and c₂ of CL = c₁·α + c₂")
    drag: tuple[NonNegative, Number, Positive] = key(
        (2.442e-4, 1.06e-3, 2.22e-2), "b₁ to b₃ of CD = b₁·α² + b₂·α + b₃; b₃ is misprinted there"
    )

    @model_validator(mode="after")
    def _always_drags(self) -> Self:
        squared, linear, constant = self.drag
        if linear and linear**2 >= 4.0 * squared * constant:
            raise ValueError("must have a drag that is positive at every angle of attack")
        return self


class Lqr(Section):
    """The tracker. Each weight is one over the square of the error that is tolerated (chosen)."""

    length_m: Positive = key(0.5, "In r")
    cone_deg: Positive = key(1.0, "In θ")
    speed_ratio: Positive = key(0.1, "In spool speed, over the flow speed")
    tension_share: Positive = key(0.2, "In T, over the orbit's")
    attack_deg: Positive = key(5.0, "In α")
    bank_deg: Positive = key(10.0, "In φ")
    response_s: Positive = key(0.5, "Time in which T, α and φ may change by that much")
    ramp_periods: Positive = key(2.0, "Over which the trajectory grows out of the orbit", le=100)


class Trajectory(Section):
    """What `kitectl design trajectory` starts from. Limits also come from tether and winch."""

    file: str = key("", "From that command. The rig also plays a table of time, tension and speed")
    cone_deg: Finite = key(12.0, "θ: the orbit's angle from downstream (chosen)", ge=1, le=80)
    tension_n: Positive = key(50e3, "The orbit's tension (chosen)")
    objective: Literal["mechanical", "electrical"] = key(
        "electrical", "The power to maximise; `electrical` counts winch.losses"
    )
    period_ratio: Finite = key(
        1.0, "Period of spooling over that of the orbit; 0 searches", ge=0, le=50
    )
    lift_swing: Positive = key(1.8, "Share of the orbit's lift that costs as much as its tension")
    bank_swing_deg: Positive = key(20.0, "The swing of φ that does")
    cone_swing_deg: Positive = key(6.0, "And of θ. All three are chosen")
    penalty: NonNegative = key(0.01, "That cost, over orbit tension times flow speed (chosen)")
    scale: NonNegative = key(0.0, "λ, the eigenvector's size in those units; 0 takes the best")
    harmonics: Count = key(0, "Refine on the nonlinear model with this many; 0 is not", ge=0, le=8)
    least_attack_deg: Angle = key(-1.5, "Limit of α (chosen)")
    most_attack_deg: Angle = key(12.0, "Likewise")
    most_bank_deg: Finite = key(60.0, "Limit of φ (chosen)", ge=1, le=90)
    most_attack_rate_degps: Positive = key(10.0, "Limit of how fast the plan moves α (chosen)")
    most_bank_rate_degps: Positive = key(15.0, "And φ (chosen)")
    excursion_share: Finite = key(0.25, "Limit of r's swing, over tether.length_m", ge=0.01, le=0.8)
    lqr: Lqr = Lqr()


class Designed(BaseModel):
    """Each state is r, θ, ṙ, θ̇, ψ̇, T, α and φ in SI units. The samples fill one period."""

    model_config = ConfigDict(frozen=True)

    format: Literal[1] = 1
    made_for: dict[str, Any]
    flow_mps: Positive
    period_s: Positive
    orbit: Eight
    samples: tuple[Eight, ...] = Field(min_length=8)
    gain: Gain
    least_rate_hz: NonNegative
    """Below this the tracker is unstable."""


def is_designed(file: str) -> bool:
    return file.lower().endswith(".json")


def read_designed(path: Path) -> Designed:
    return read_stored(Designed, path, "trajectory", "kitectl design trajectory")
