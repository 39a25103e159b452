import pytest

from kitectl.control.module import Late, Module
from kitectl.messages import SpoolRequest, WinchCommand, WinchState
from kitectl.runtime.graph import Graph, WiringError


def _request(params, state, winch, command):
    return state, SpoolRequest(winch.speed_mps + command.speed_mps, 0.0)


def _command(params, state, request):
    return state, WinchCommand(request.speed_mps)


COMMAND = Module("command", _command, None, None, (SpoolRequest,), (WinchCommand,))
FEEDBACK = WinchState, Late(WinchCommand(10.0))
REQUEST = Module("request", _request, None, None, FEEDBACK, (SpoolRequest,))


def _speeds(modules):
    graph = Graph(modules, [WinchState])
    read = graph.reader([WinchCommand])
    return [read(graph.step([WinchState(0.0, 1.0, 0.0)]))[0].speed_mps for _ in range(4)]


def test_feedback_is_one_tick_late_in_any_order_of_modules():
    assert _speeds([COMMAND, REQUEST]) == _speeds([REQUEST, COMMAND]) == [11, 12, 13, 14]


def test_a_slow_module_holds_its_output():
    assert _speeds([COMMAND, REQUEST._replace(period_ticks=3)]) == [11, 11, 11, 12]


@pytest.mark.parametrize(
    ("modules", "message"),
    [
        ([COMMAND], "Nothing makes SpoolRequest"),
        ([COMMAND, COMMAND, REQUEST], "second source"),
        ([COMMAND, REQUEST._replace(inputs=(WinchState, WinchCommand))], "is a loop"),
    ],
)
def test_bad_wiring_is_named(modules, message):
    with pytest.raises(WiringError, match=message):
        Graph(modules, [WinchState])
