"""What only the simulator is told: how it starts, errs and integrates."""

from typing import Literal

from kitectl.settings.section import Finite, NonNegative, Positive, Section, key


class Start(Section):
    """How a simulated run begins: at the start of the path, with the tether straight."""

    speed_ratio: NonNegative = key(3.0, "Speed along the path over the flow speed", le=20)


class Mismatch(Section):
    """How the simulated plant differs from the description, which is all the controller knows."""

    lift_scale: Positive = key(1.0, "Multiplies the lift of every surface", le=10)
    drag_scale: Positive = key(1.0, "Multiplies the drag of kite and tether", le=10)
    inertia_scale: Positive = key(1.0, "Multiplies added mass and moments of inertia", le=10)
    added_mass_x_scale: Positive = key(1.0, "c₁: multiplies the added mass along x", le=10)
    added_mass_y_scale: Positive = key(1.0, "c₂: along y", le=10)
    added_mass_z_scale: Positive = key(1.0, "c₃: along z", le=10)
    wing_lift_scale: Positive = key(1.0, "c₄: multiplies the lift of the wing", le=10)
    tail_lift_scale: Positive = key(1.0, "c₅: of the horizontal stabiliser", le=10)
    fin_lift_scale: Positive = key(1.0, "c₆: of the vertical stabiliser", le=10)
    wing_drag_scale: Positive = key(1.0, "c₇: multiplies the drag of the wing", le=10)
    tail_drag_scale: Positive = key(1.0, "c₈: of the horizontal stabiliser", le=10)
    fin_drag_scale: Positive = key(1.0, "c₉: of the vertical stabiliser", le=10)
    declination_deg: Finite = key(0.0, "Adds to the magnetic declination", ge=-180, le=180)

    def of(self, foil: Literal["wing", "tail", "fin"]) -> tuple[float, float]:
        """What multiplies its lift, and its drag."""
        lift, drag = (getattr(self, f"{foil}_{force}_scale") for force in ("lift", "drag"))
        return self.lift_scale * lift, self.drag_scale * drag


class Solver(Section):
    """The simulator's integrator."""

    step_scale: Finite = key(
        1.0, "Multiplies the automatic step; 0.5 halves it, to check convergence", ge=0.01, le=1
    )
