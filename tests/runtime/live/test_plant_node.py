from kitectl.messages import SurfaceCommand, WinchCommand
from kitectl.runtime.live.plant_node import PlantNode
from kitectl.scenario.loader import load


def test_an_expired_command_stops_the_winch_and_holds_the_surfaces():
    node, held = PlantNode(load(), None, None), SurfaceCommand(0.1, 0.2, 0.3)
    node._commands = {"flight": (0, held), "winch": (0, WinchCommand(0.5))}
    for node._tick, speed in ((20, 0.5), (21, 0.0)):
        assert [node._in_force(source) for source in ("flight", "winch")] == [held, (speed,)]
