"""Which of the controller's steps are compiled.

They keep to numbers, tuples, named tuples, comparisons of text, and loops over those. Anything
richer goes in an `interpreted` function. Every other step runs in Python, in the same loop.
"""

from collections.abc import Callable, Sequence
from typing import Any

from kitectl.control.attitude import (
    dynamic,
    geometric,
    lyapunov,
    moments,
    observer,
    side_swing,
    switched_sideslip,
)
from kitectl.control.estimation import estimator
from kitectl.control.flight import (
    allocation,
    condition,
    glide_in,
    mean_flow,
    navigation,
    published,
    scheduled,
    tension,
    three_tether,
)
from kitectl.control.health import encoder, length, status
from kitectl.control.module import Module, is_compilable
from kitectl.control.orbit import flight as orbit_flight
from kitectl.control.orbit import winch as orbit_winch
from kitectl.control.planning import lap_fit
from kitectl.control.safety import (
    limiter,
    monitors,
    orders,
    sensor_checks,
    supervisor,
    winch_modes,
)
from kitectl.control.safety.parking import law as parking
from kitectl.control.setpoints import learner
from kitectl.control.winch import (
    fixed,
    gliding_cycle,
    guard,
    intra_cycle,
    multi_cycle,
    three_winches,
)
from kitectl.control.winch import tension as winch_tension
from kitectl.control.winch.pmp import feedback
from kitectl.control.winch.pmp import law as pmp
from kitectl.scoring import truth
from sim_bridge.jit.wiring import Wiring

STEPS: tuple[Callable[..., Any], ...] = (
    estimator.step,
    status.step,
    encoder.step,
    length.step,
    length.step_exact,
    condition.step,
    mean_flow.step,
    navigation.step,
    glide_in.step,
    scheduled.follow_path,
    scheduled.tangent_roll,
    scheduled.moment,
    published.follow_path,
    published.tangent_roll,
    published.moment,
    tension.step,
    allocation.step,
    three_tether.step,
    geometric.target,
    geometric.track,
    side_swing.step,
    switched_sideslip.apparent_command,
    switched_sideslip.target,
    switched_sideslip.back_stepping,
    dynamic.wanted_rate,
    dynamic.track,
    lyapunov.step,
    observer.step,
    moments.from_surfaces,
    fixed.step,
    intra_cycle.step,
    multi_cycle.step,
    gliding_cycle.step,
    pmp.step,
    feedback.step,
    feedback.step_unsupervised,
    lap_fit.step,
    learner.step,
    orbit_flight.to_point_mass,
    orbit_flight.to_tracker,
    orbit_winch.step,
    winch_tension.step,
    three_winches.step,
    guard.step,
    guard.step_unsupervised,
    monitors.step,
    sensor_checks.step,
    supervisor.step,
    parking.step,
    orders.step,
    winch_modes.step,
    limiter.step,
    limiter.step_unsupervised,
)


def add_controller(wiring: Wiring, modules: Sequence[Module]) -> None:
    """Put a controller's modules, which are in the order of their steps, on a machine."""
    for module in modules:
        if module.step is truth.step:  # In memory a message has no topic to change.
            module = module._replace(step=module.params.step, params=module.params.params)
        is_compiled = is_compilable(module.step) or any(module.step is step for step in STEPS)
        wiring.add(module, "law" if is_compiled else "python")
    wiring.add_delays()
