from kitectl.control.gates import gated
from kitectl.control.module import Gate, Module
from kitectl.messages import Clock, WinchCommand
from kitectl.runtime.graph import Graph


def count(params, steps):
    return steps + 1, WinchCommand(steps + 1)


def graph_of(*gates):
    module = Module("counter", count, None, 0, (), (WinchCommand,), period_ticks=3)
    for gate in gates:
        module = gated(module, Clock, gate)
    return Graph([module], [Clock])


def counts(graph, ticks):
    return [graph.message(graph.step([Clock(tick)]), WinchCommand).speed_mps for tick in ticks]


def test_a_gate_acts_between_a_modules_steps_and_it_starts_afresh_at_once():
    death = Gate("time_s", 4, 4, outputs=(WinchCommand(0),))
    assert counts(graph_of(death), range(10)) == [1, 1, 1, 2, 0, 1, 2, 2, 2, 3]


def test_it_steps_only_once_every_gate_is_open():
    gates = Gate("time_s", 2, 4, remembers=True), Gate("time_s", 4, 6, remembers=True)
    assert counts(graph_of(*gates), range(10)) == [1, 1, 1, 1, 1, 1, 1, 2, 2, 3]


def test_a_graph_that_resumes_another_holds_its_outputs_and_resets_to_the_true_start():
    gates = Gate("time_s", 4, 6, remembers=True), Gate("time_s", 10, 10)
    first, second = graph_of(*gates), graph_of(*gates)
    counts(first, range(5))
    second.resume(first.states())
    second.tick = first.tick
    assert counts(second, range(5, 12)) == counts(first, range(5, 12)) == [2, 2, 3, 3, 4, 4, 1]
