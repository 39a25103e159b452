"""The limits of the checks that the instruments make on one another."""

from kitectl.settings.section import Finite, Positive, Section, key


class Health(Section):
    """How far instruments may disagree, past their stated errors. docs/safety.md has the checks."""

    gravity_share: Finite = key(
        0.12, "Error in the size of gravity; twice what waves of 2 m add near the surface", gt=0
    )
    field_share: Finite = key(
        0.25, "Error in the size of the field; iron near a compass gives less (chosen)", gt=0
    )
    dip_deg: Finite = key(
        15.0, "Error in the dip; a compass that is a quarter out makes this", gt=0
    )
    gyro_drift_degps: Positive = key(
        0.115, "Lasting correction of the attitude; the default gyro's stated bias"
    )
    gyro_jump_deg: Positive = key(
        1.7, "Least quick change in the compass's innovation; six times its default noise"
    )
    gyro_bias_degps: Positive = key(1.15, "Estimated bias; ten times `gyro_drift_degps`")
    force_drift_mps2: Positive = key(
        0.06, "Lasting correction of the velocity; three times the default accelerometer's bias"
    )
    force_bias_mps2: Positive = key(
        0.65, "Estimated bias; that of a sound accelerometer wanders to 0.6 in fast flight"
    )
    depth_offset_m: Positive = key(0.5, "Estimated offset; the weather's pressure moves it by 0.3")
    line_error_deg: Finite = key(
        0.6, "Error of the tether's model; a hundredth of its length", gt=0
    )
    flow_mps: Positive = key(0.22, "Mean difference of two flows, which waves leave (chosen)")
    flow_share: Finite = key(0.11, "And the share of the current, which gusts leave", gt=0)
    tension_share: Finite = key(
        0.3, "Error in the modelled tension; three times the usual error of lift", gt=0
    )
    shortfall_share: Finite = key(
        0.05,
        "Of the working load, by which the load cell may read low before the model counts",
        gt=0,
    )
    deflection_deg: Finite = key(6.0, "Servo error; a tenth of a second at the default rate", gt=0)
    modelled_deflection_deg: Finite = key(
        12.0, "The same, where it is found from the body's rates (chosen)", gt=0
    )
