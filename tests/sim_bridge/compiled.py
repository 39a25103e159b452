from kitectl.control.module import Module
from sim_bridge.jit.machine import Machine


def run_compiled(step, params):
    """Takes one step in machine code. Its results are left in the arrays of `params`."""
    machine = Machine(1.0)
    assert machine.add(Module("test", step, params, None, (), ()), [], [], "plant").entry
    machine.link()
    machine.run(1)
