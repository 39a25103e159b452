"""The settings of the attitude laws of Li, chapters 5 to 7."""

from kitectl.settings.section import Finite, Flag, NonNegative, Positive, Section, Triple, key


class GeometricFlight(Section):
    """The `geometric` flight law, our own. It follows the path as `flight.scheduled` says."""

    attitude_gain_per_s: Positive = key(2.5, "K_Θ, at full_gain_speed_mps and above")
    rate_gain_per_s: Positive = key(3.0, "K_ω over inertia, likewise")
    full_gain_speed_mps: Positive = key(5.0, "Below this the gains fall with the apparent speed")


class Switching(Section):
    """How the laws that follow no path swing from side to side."""

    limit_deg: Finite = key(11.5, "Angle off the flow at which the kite turns back", ge=0, le=80)
    smoothing_s: NonNegative = key(4.0, "ΔT, the duration of each switch")
    attack_deg: Finite = key(10.0, "α*, for `switched_sideslip` and `dynamic`", ge=0.5, le=45)
    sideslip_deg: Finite = key(3.8, "β⁺, likewise", ge=0, le=45)


class SwitchedSideslipFlight(Section):
    """`switched_sideslip`: Li's geometric law and high-gain observer, with Table 7.1's gains."""

    attitude_gain_per_s: Positive = key(5.0, "K_Θ")
    rate_gain_per_s: Positive = key(0.5, "K_ω over inertia")
    epsilon: Positive = key(0.1, "ε of the high-gain observer")
    sigmas: tuple[Positive, Positive, Positive] = key((12.0, 48.0, 64.0), "σ₁, σ₂ and σ₃")
    max_rate_degps: NonNegative = key(45.0, "Most rate that it asks for; 0 is Li's, with no bound")
    max_acceleration_degps2: NonNegative = key(60.0, "Likewise for the change in that rate")


class DynamicFlight(Section):
    """The `dynamic` flight law, after Li's Table 6.1."""

    angle_gain_per_s: Positive = key(20.0, "K_δ")
    rate_gain_per_s: Positive = key(10.0, "K_e over inertia (chosen)")
    bank_gain_per_s: NonNegative = key(2.0, "Holds the bank, which Li's law leaves free (chosen)")
    max_rate_degps: Positive = key(60.0, "ω_sat (chosen)")
    epsilon: Positive = key(0.05, "ε of the high-gain observer")
    sigmas: tuple[Positive, Positive] = key((8.0, 16.0), "σ₁ and σ₂")


class LyapunovFlight(Section):
    """The `lyapunov` flight law, with the values of Li's Table 5.2."""

    stiffness_nm_per_rad: Positive = key(1500.0, "K_Θ")
    damping_nms_per_rad: Positive = key(1000.0, "K_Ω")
    trim_deg: Triple = key((50.0, 70.0, 20.0), "Roll, pitch and yaw to starboard; mirrored to port")
    hauling_pitch_deg: Finite = key(-25.0, "θ*, while hauling in", ge=-85, le=85)
    undersea: Flag = key(False, "Add the flow's added-mass moment of equation 5.84")
