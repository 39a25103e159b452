"""The estimator's corrections stay in Python, but the loads that they weigh are compiled."""

from dataclasses import replace

from kitectl.control.estimation import estimator, loads
from kitectl.control.estimation.loads import Balance, Body, Instant
from kitectl.control.module import Module
from sim_bridge.jit.machine import Machine


def _step(
    body: Body, state: None, before: Instant, now: Instant, lift_scale: float
) -> tuple[None, Balance]:
    return state, loads.balance(body, before, now, lift_scale)


def with_compiled_loads(module: Module) -> Module:
    """The same module, with the same results. It is a machine of one row, and a call is a tick."""
    params: estimator.Params = module.params
    if not params.known.body:
        return module
    machine = Machine(1.0)
    first, second, scale, result = map(machine.wire, (Instant, Instant, float, Balance))
    row = Module("loads", _step, params.known.body, None, (), ())
    machine.add(row, [first, second, scale], [result], "law")
    machine.link()
    read = result.reader()

    def balance(before: Instant, now: Instant, lift_scale: float) -> Balance:
        first.write(before)
        second.write(now)
        scale.write(lift_scale)
        machine.run(machine.tick + 1)
        found: Balance = read()
        return found

    return module._replace(params=params._replace(known=replace(params.known, balance=balance)))
