"""The kite. Defaults are the reference kite; *chosen* marks a value that no source gives."""

import math
from typing import Literal, Self

from pydantic import field_validator, model_validator

from kitectl.geometry.vectors import ZERO, Vector
from kitectl.settings.derivatives import require_whole
from kitectl.settings.section import Finite, NonNegative, Number, Positive, Section, Triple, key

SURFACES = ("aileron", "elevator", "rudder")

Row = tuple[Number, Number, Number, Number, Number, Number]
Matrix = tuple[Row, Row, Row, Row, Row, Row]


class Foil(Section):
    """CL = lift_at_zero + lift_slope·α + lift_per_deflection·δ, and
    CD = drag_at_zero + induced_drag·(CL − lift_at_least_drag)².
    """

    area_m2: Positive = key(..., "Of the wing, one half; of a stabiliser, the whole")
    position_m: Triple = key(..., "Hydrodynamic centre, in body axes")
    lift_at_zero: Number = key(..., "Lift coefficient at zero angle and deflection")
    lift_slope_per_rad: Positive = key(..., "Lift coefficient per angle of attack")
    lift_per_deflection_per_rad: Positive = key(..., "Lift coefficient per control deflection")
    drag_at_zero: NonNegative = key(..., "The least drag coefficient, at lift_at_least_drag")
    induced_drag: NonNegative = key(..., "k, the drag coefficient per squared lift coefficient")
    lift_at_least_drag: Number = key(0.0, "Lift coefficient of least drag; camber raises it")
    stall_lift: Positive = key(1.44, "Size of the lift coefficient at which the foil stalls")
    stall_blend_deg: Positive = key(10.0, "Angle from stall to a flat plate (chosen)", le=45)
    spanwise_share: NonNegative = key(
        0.0, "Share of flow along the span that adds to the pressure", le=1
    )
    polar_file: str = key(
        "", "A section's polar, which then sets the coefficients of lift and drag"
    )
    polar_reynolds: NonNegative = key(0.0, "Of several polars in that file, the nearest is taken")
    aspect_ratio: Positive = key(
        9.0, "Of the whole surface, for the polar and `design added-mass`", le=100
    )
    thickness_ratio: Positive = key(0.12, "Thickness over chord, for `design added-mass`", le=1)
    incidence_deg: Finite = key(0.0, "Of the section to the body, for the polar", ge=-45, le=45)

    def attack_for(self, lift_coefficient: float) -> float:
        return (lift_coefficient - self.lift_at_zero) / self.lift_slope_per_rad

    def drag_at(self, lift_coefficient: float) -> float:
        excess = lift_coefficient - self.lift_at_least_drag
        return self.drag_at_zero + self.induced_drag * excess**2


class Actuators(Section):
    """The drives of aileron, elevator and rudder."""

    travel_deg: Finite = key(30.0, "Largest deflection either way (chosen)", ge=1, le=90)
    rate_degps: Positive = key(60.0, "Fastest movement (chosen)")
    lag_s: Finite = key(0.05, "First-order lag (chosen)", ge=0.001, le=10)
    on_silence: Literal["hold", "neutral"] = key("hold", "What they do when commands cease")
    neutral_elevator_deg: Finite = key(
        0.0, "Where a `neutral` elevator goes. Positive sheds lift", ge=-90, le=90
    )


class Turbine(Section):
    """An ideal rotor at the centre of mass, facing forward."""

    area_m2: NonNegative = key(0.0, "Swept area; 0 is none")
    induction: NonNegative = key(0.1, "Axial induction factor a", le=0.5)

    @model_validator(mode="after")
    def _draws_power(self) -> Self:
        if self.area_m2 and not self.induction:
            raise ValueError("must have an induction above 0, or no area_m2")
        return self

    @property
    def drag_area_m2(self) -> float:
        """4a(1 − a)·S_t (Li, 2.14)."""
        return 4.0 * self.induction * (1.0 - self.induction) * self.area_m2


def _diagonal(*values: float) -> list[list[float]]:
    return [
        [value if row == column else 0.0 for column in range(len(values))]
        for row, value in enumerate(values)
    ]


class Vehicle(Section):
    """The kite. Body axes are forward, starboard and down, from the centre of mass."""

    mass_kg: Positive = key(2857.0, "Dry mass")
    volume_m3: NonNegative = key(2.857, "Displaced volume")
    inertia_kgm2: tuple[Positive, Positive, Positive] = key(
        (10941.0, 12476.0, 24676.0), "Moments of inertia about x, y and z"
    )
    products_of_inertia_kgm2: Triple = key((0.0, 0.0, 0.0), "∫xy, ∫xz and ∫yz over the mass")
    added_mass: Matrix = key(
        _diagonal(134.0, 1591.0, 9265.0, 67412.0, 20209.0, 23320.0),
        "Symmetric 6×6 matrix in kg, kg·m and kg·m², or just its six diagonal values",
    )
    bridle_m: Triple = key((0.0, 0.0, 0.0), "Where a single tether attaches")
    wing_bridle_m: Triple = key(
        (1.5, 4.8, 0.0), "The starboard of three, which the port mirrors (chosen)"
    )
    aft_bridle_m: Triple = key((-5.66, 0.0, 0.0), "The aft of three (chosen)")
    centre_of_buoyancy_m: Triple = key((0.0, 0.0, 0.0), "Where buoyancy acts")
    fuselage_drag_m2: tuple[NonNegative, NonNegative, NonNegative] = key(
        (0.0155, 3.3, 3.3), "Drag coefficient times area, along x, y and z"
    )
    wing: Foil = key(
        Foil(
            area_m2=4.5,
            position_m=(-0.32, 2.41, 0.0),
            lift_at_zero=0.156,
            lift_slope_per_rad=4.01,
            lift_per_deflection_per_rad=2.42,
            drag_at_zero=0.0206,
            induced_drag=0.059,
        ),
        "The starboard half wing; the port half mirrors it",
    )
    horizontal_stabiliser: Foil = key(
        Foil(
            area_m2=1.8,
            position_m=(-5.66, 0.0, 0.0),
            lift_at_zero=-1.114,
            lift_slope_per_rad=4.73,
            lift_per_deflection_per_rad=3.21,
            drag_at_zero=0.050,
            induced_drag=0.052,
        ),
        "The tailplane, with the elevator",
    )
    vertical_stabiliser: Foil = key(
        Foil(
            area_m2=1.43,
            position_m=(-5.57, 0.0, -1.17),
            lift_at_zero=0.0,
            lift_slope_per_rad=3.61,
            lift_per_deflection_per_rad=2.20,
            drag_at_zero=0.063,
            induced_drag=0.079,
            aspect_ratio=4.14,
        ),
        "The fin, with the rudder; its lift is to port",
    )
    derivatives: dict[str, Number] = key(
        {}, "[Stability derivatives](your-kite.md#stability-derivatives), in place of the foils"
    )
    actuators: Actuators = Actuators()
    actuation: Literal["surfaces", "moments"] = key(
        "surfaces",
        "`moments` applies the command exactly, and all fluid force at the centre of mass",
    )
    turbine: Turbine = Turbine()

    @property
    def half_span_m(self) -> float:
        """A half wing's centre is taken to lie half way to its tip."""
        return 2.0 * self.wing.position_m[1]

    @property
    def tail_arm_m(self) -> float:
        return -self.horizontal_stabiliser.position_m[0]

    @property
    def extremities_m(self) -> tuple[Vector, ...]:
        """The centre, the port and starboard wing tips, the tailplane and the fin."""
        (x, _, z), tip = self.wing.position_m, self.half_span_m
        tail, fin = self.horizontal_stabiliser.position_m, self.vertical_stabiliser.position_m
        return ZERO, (x, -tip, z), (x, tip, z), tail, fin

    def mass_matrix(self) -> list[list[float]]:
        """Rigid body and added mass together."""
        matrix = _diagonal(self.mass_kg, self.mass_kg, self.mass_kg, *self.inertia_kgm2)
        for (i, j), product in zip(
            ((3, 4), (3, 5), (4, 5)), self.products_of_inertia_kgm2, strict=True
        ):
            matrix[i][j] = matrix[j][i] = -product
        return [[matrix[i][j] + self.added_mass[i][j] for j in range(6)] for i in range(6)]

    @field_validator("added_mass", mode="before")
    @classmethod
    def _expand_diagonal(cls, value: object) -> object:
        if isinstance(value, list | tuple) and all(isinstance(x, int | float) for x in value):
            return _diagonal(*value)
        return value

    @field_validator("added_mass")
    @classmethod
    def _symmetric(cls, matrix: Matrix) -> Matrix:
        for i in range(6):
            for j in range(i):
                if not math.isclose(matrix[i][j], matrix[j][i], abs_tol=1e-12):
                    raise ValueError(
                        f"must be symmetric, but row {i + 1}, column {j + 1} differs from "
                        f"row {j + 1}, column {i + 1}"
                    )
        return matrix

    @field_validator("derivatives")
    @classmethod
    def _whole(cls, given: dict[str, float]) -> dict[str, float]:
        if given:
            require_whole(given)
        return dict(sorted(given.items()))

    @field_validator("wing")
    @classmethod
    def _to_starboard(cls, wing: Foil) -> Foil:
        if wing.position_m[1] < 1e-6:
            raise ValueError("is the starboard half, so the y of its position_m must be positive")
        return wing

    @field_validator("horizontal_stabiliser", "vertical_stabiliser")
    @classmethod
    def _aft(cls, stabiliser: Foil) -> Foil:
        if stabiliser.position_m[0] > -1e-6:
            raise ValueError("must be aft, so the x of its position_m must be negative")
        return stabiliser
