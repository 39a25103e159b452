"""The experiments of Siddiqui et al., as scenarios, and the figures that they publish."""

from typing import Any

from hil.identify.motion.command import COEFFICIENTS
from kitectl.scenario.loader import load
from kitectl.settings.schema import Settings

PERIODS = 30

# Flow, then the roll loop's amplitude, period, k_p and k_d. All else is the same in every run.
TABLE_2 = {
    1: (0.245, 12, 6.0, 2.0, 4.0),
    2: (0.262, 13, 6.0, 2.0, 4.0),
    3: (0.279, 13, 5.5, 2.25, 4.5),
    4: (0.296, 13, 5.5, 2.25, 4.5),
    5: (0.313, 13, 5.0, 2.5, 5.0),
    6: (0.330, 13, 5.0, 2.5, 5.0),
    7: (0.347, 13, 4.75, 2.5, 5.0),
    8: (0.364, 13, 4.75, 2.5, 5.5),
    9: (0.381, 13, 4.75, 2.75, 5.5),
    10: (0.381, 14, 4.75, 2.75, 5.5),
    11: (0.390, 14, 4.75, 3.0, 5.5),
    12: (0.398, 14, 4.5, 3.0, 5.5),
}

TABLE_5 = dict(
    zip(COEFFICIENTS, (0.543, 1.135, 0.782, 0.989, 0.961, 0.992, 1.096, 1.103, 1.095), strict=True)
)

# For roll, yaw and y in turn: amplitude in %, period in %, and RMSE in degrees or centimetres.
TABLE_6 = {
    2: (10.43, 6.86, 14.48, 0.03, 0.07, 0.12, 2.32, 4.24, 1.20),
    4: (3.89, 2.44, 8.07, 0.05, 0.14, 0.09, 1.77, 4.07, 0.78),
    6: (2.63, 2.36, 3.24, 0.04, 0.03, 0.03, 1.66, 4.05, 0.39),
    8: (6.05, 6.16, 3.90, 0.01, 0.06, 0.01, 3.17, 2.86, 0.54),
    10: (7.64, 9.45, 3.23, 0.02, 0.03, 0.04, 3.95, 2.28, 0.88),
    12: (7.53, 6.86, 3.88, 0.04, 0.08, 0.12, 4.95, 1.64, 1.34),
}

NOISY = {"sensors.model": "cameras", "flow.turbulence_intensity": 0.002}

_ROLL_KEYS = "roll_deg", "period_s", "roll_p_m_per_rad_s", "roll_d_m_per_rad"
_PITCH_GAINS = {"pitch_p_m_per_rad_s": 1.0, "pitch_d_m_per_rad": 2.0}


def published_law(run: int) -> dict[str, Any]:
    """The settings of Table 2's controller, in place of the scenario's gentler ones."""
    law = _PITCH_GAINS | dict(zip(_ROLL_KEYS, TABLE_2[run][1:], strict=True))
    return {f"flight.three_tether.{name}": value for name, value in law.items()}


def experiment(run: int, periods: int = PERIODS, more: dict[str, Any] | None = None) -> Settings:
    speed, _, period_s, *_ = TABLE_2[run]
    channel = load("water-channel")
    return load(
        channel,
        {
            "seed": run,
            "flow.speed_mps": speed,
            "duration_s": channel.flight.three_tether.settle_s + periods * period_s + 0.1,
            **published_law(run),
            **(more or {}),
        },
    )
