"""The settings of the winch laws."""

from typing import Literal

from kitectl.settings.section import (
    Count,
    Finite,
    Flag,
    LawChoice,
    NonNegative,
    Positive,
    Section,
    key,
)

MAP_KEYS = (
    *("map_file", "refine_map", "hauls_per_lap", "depower_lead_s", "power_lead_s"),
    *("proportional_gain", "integral_gain", "initial_costate_scale"),
)
"""The keys of `pmp` that mean something only when it plans on a map."""


class IntraCycleSpooling(Section):
    """The `intra_cycle` spooling law. Its defaults are the baseline."""

    out_speed_ratio: Positive = key(1 / 3, "Spool-out speed over flow speed", le=1)
    in_speed_ratio: Positive = key(1 / 3, "Spool-in speed over flow speed", le=10)
    length_gain_per_lap: NonNegative = key(2.0, "Rate at which a length error decays", le=50)


class PontryaginSpooling(Section):
    """The `pmp` spooling law."""

    form: Literal["refined", "mapped", "published"] = key(
        "refined",
        "`refined` goes by the measured tension. `mapped` plans on a map, and `published` also "
        "ignores switching lag and the effect on lap time",
    )
    map_file: str = key("", "From `kitectl design tension-map`; empty derives it from the vehicle")
    refine_map: Flag = key(False, "Correct the map from each lap, as learning.enabled also does")
    objective: Literal["mechanical", "electrical"] = key(
        "electrical", "The power to maximise; `electrical` counts winch.losses"
    )
    peak_power_w: NonNegative = key(0.0, "Cap on mechanical power while paying out; 0 is none")
    hauls_per_lap: Count = key(2, "1 hauls in at one tip only, and so switches less", ge=1, le=2)
    depower_lead_s: Finite = key(
        1.5, "How long before hauling the angle of attack falls", ge=-10, le=10
    )
    power_lead_s: Finite = key(
        1.5, "How long before paying out the angle of attack rises", ge=-10, le=10
    )
    proportional_gain: NonNegative = key(0.8, "Share of a length error undone in one lap", le=1.2)
    integral_gain: NonNegative = key(0.4, "Share of it that is added to a standing trim", le=1)
    initial_costate_scale: Finite = key(
        1.0, "The co-state to start from, over the one that the map predicts", ge=0.2, le=5
    )
    excursion_share: Finite = key(
        0.25, "Spooling stops this share of tether.length_m away from it", ge=0.01, le=0.8
    )
    hauling_n: NonNegative = key(
        0.0, "Tension that `refined` holds while hauling in; 0 holds spooling.in_attack_deg"
    )
    most_hauling_share: Finite = key(
        0.65,
        "While it hauls in, `refined` sheds lift past this share of its limit on tension",
        ge=0.1,
        le=1,
    )


class MultiCycleSpooling(Section):
    """The `multi_cycle` spooling law."""

    shortest_m: NonNegative = key(0.0, "Where paying out starts; 0 is 80 % of tether.length_m")
    longest_m: NonNegative = key(0.0, "Where hauling in starts; 0 is 120 % of tether.length_m")
    out_speed_ratio: Positive = key(0.25, "Spool-out speed over the flow along the tether", le=1)
    in_speed_ratio: Positive = key(1.0, "Spool-in speed over flow speed", le=10)
    steady: Flag = key(False, "Pay out at that ratio of the whole flow speed instead")
    glides: Flag = key(False, "Leave the path while hauling in, and glide towards the base")
    hauling_n: NonNegative = key(0.0, "Tension in that glide; 0 is flight.min_tension_n")

    def lengths(self, length_m: float) -> tuple[float, float]:
        return self.shortest_m or 0.8 * length_m, self.longest_m or 1.2 * length_m


class TensionSpooling(Section):
    """The `tension` spooling law. It pumps between the lengths in `spooling.multi_cycle`."""

    form: Literal["bounded", "linear", "quadratic"] = key("linear", "In the apparent speed")
    bound_n: Positive = key(1000.0, "μ_C, for `bounded`")
    gain_ns_per_m: Positive = key(1000.0, "K_a, for `linear`")
    coefficient: Positive = key(0.1, "C_a, for `quadratic`")
    hauling_n: NonNegative = key(0.0, "Tension while hauling in; 0 keeps the same law")


class Spooling(LawChoice):
    """Winch control."""

    law: str = key(
        "intra_cycle",
        "`intra_cycle`, `pmp`, `multi_cycle`, `tension`, `lqr`, `three_tether` or `fixed`",
    )
    out_attack_deg: Finite = key(11.0, "Angle of attack while paying out (chosen)", ge=-45, le=45)
    in_attack_deg: Finite = key(2.0, "Angle of attack while hauling in (chosen)", ge=-45, le=45)
    gust_share: NonNegative = key(
        0.7, "Share of waves and gusts along the tether that the winch follows", le=1
    )
    intra_cycle: IntraCycleSpooling = IntraCycleSpooling()
    pmp: PontryaginSpooling = PontryaginSpooling()
    multi_cycle: MultiCycleSpooling = MultiCycleSpooling()
    tension: TensionSpooling = TensionSpooling()

    @property
    def by_tension(self) -> bool:
        """Whether it is Pontryagin spooling on the measured tension."""
        return self.law == "pmp" and self.pmp.form == "refined"

    @property
    def by_map(self) -> bool:
        """Whether it is Pontryagin spooling on a map."""
        return self.law == "pmp" and not self.by_tension

    @property
    def glides(self) -> bool:
        return self.law == "multi_cycle" and self.multi_cycle.glides
