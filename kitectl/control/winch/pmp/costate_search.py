"""Finds the co-state that spools a given length in a lap, a small piece of work at a time.

Each call tabulates one bin or tries one co-state, so that no tick is late and the result does not
depend on how fast the computer is.
"""

from typing import NamedTuple

from kitectl.control.winch.pmp import hamiltonian, map_correction, tension_lookup
from kitectl.control.winch.pmp.hamiltonian import Objective, PricedRow, Profile
from kitectl.messages import Setpoint
from kitectl.settings.tension_map import MAP_BINS

# The first rounds of bisection only have to settle the mean power.
_ROUNDS = (8, 8, 18)


class Job(NamedTuple):
    setpoint: Setpoint
    flow: float
    net_length_m: float
    factors: map_correction.Factors
    mean_power_w: float
    rows: tuple[PricedRow, ...] = ()
    highest_n: float = 0.0
    bracket: tuple[float, float] = (0.0, 1.0)
    """Of the co-state, as shares of the highest tension in the map."""
    round: int = 0
    tries: int = 0
    result: Profile | None = None


def advance(chart: tension_lookup.Map, objective: Objective, job: Job) -> Job:
    """Call it until the job has a `result`."""
    if len(job.rows) < MAP_BINS:
        index = len(job.rows)
        row = tension_lookup.row(chart, job.setpoint, index, job.flow)
        row = map_correction.corrected(row, job.factors, index, chart.glider.most_n)
        highest = max(job.highest_n, *(option.tension for option in row[hamiltonian.OUT]))
        return job._replace(rows=(*job.rows, hamiltonian.price(objective, row)), highest_n=highest)

    low, high = job.bracket
    middle = 0.5 * (low + high)
    tried = hamiltonian.profile(objective, job.rows, middle * job.highest_n, job.mean_power_w)
    if job.tries + 1 < _ROUNDS[job.round]:
        bracket = (middle, high) if tried.net_length_m > job.net_length_m else (low, middle)
        return job._replace(bracket=bracket, tries=job.tries + 1)
    if job.round + 1 == len(_ROUNDS):
        return job._replace(result=tried)
    return job._replace(
        mean_power_w=tried.sustained_power_w, bracket=(0.0, 1.0), round=job.round + 1, tries=0
    )


def finish(chart: tension_lookup.Map, objective: Objective, job: Job) -> tuple[Job, Profile]:
    """All of the work at once, for use outside a tick."""
    while job.result is None:
        job = advance(chart, objective, job)
    return job, job.result
