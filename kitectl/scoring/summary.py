"""What a run comes to."""

from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class Summary:
    """docs/logs.md defines each figure. One that does not apply is None."""

    outcome: str
    reason: str | None = None
    broken_limits: tuple[str, ...] = ()
    events: tuple[tuple[float, str, str], ...] = ()
    simulated_s: float
    laps: int
    cycles: int | None = None
    averaged_laps: int = 0
    lap_time_s: float | None = None
    mean_power_w: float | None = None
    net_energy_j: float | None = None
    mean_electrical_power_w: float | None = None
    loyd_limit_w: float | None = None
    li_limit_w: float | None = None
    share_of_loyd_limit: float | None = None
    share_of_li_limit: float | None = None
    peak_to_average: float | None = None
    tether_drift_m: float | None = None
    path_error_rms_deg: float | None = None
    path_error_max_deg: float | None = None
    attack_error_rms_deg: float | None = None
    sideslip_error_rms_deg: float | None = None
    max_tension_n: float | None = None
    min_clearance_m: float | None = None
    energy_residual: float | None = None
    real_time_factor: float | None = None
    timing: dict[str, float] | None = None
    command_digest: str | None = None
    log: str | None = None
    report: str | None = None
    final_mode: str | None = None
    warnings: tuple[str, ...] = ()
    net_electrical_energy_j: float | None = None
    min_path_clearance_m: float | None = None
    alarms: int = 0

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a run. Its log is closed, and `summary` covers what was flown."""

    def __init__(self, summary: Summary) -> None:
        super().__init__(summary.reason)
        self.summary = summary
