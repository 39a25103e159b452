from math import radians
from random import Random

from kitectl.control.safety import surface_watch
from kitectl.messages import SurfaceCommand


def verdicts(commands_deg, measured_deg):
    surfaces, found = surface_watch.unmeasured(SurfaceCommand(0.0, 0.0, 0.0)), []
    for command, measured in zip(commands_deg, measured_deg, strict=True):
        surfaces, is_faulty, stuck = surface_watch.watched(
            surfaces, SurfaceCommand(0.0, radians(command), 0.0), (0.0, radians(measured), 0.0)
        )
        found.append((is_faulty, stuck))
    return found


def test_a_surface_that_its_command_leaves_behind_is_stuck_until_it_moves():
    found = verdicts([0, 3, 6, 9, 12, 0, 0, 9], [0, 0, 0, 0, 0, 0, 0, 5])
    assert [stuck for _, stuck in found] == ["", "", "", "", *["elevator"] * 3, ""]


def test_a_drifting_encoder_is_a_fault_but_never_a_stuck_surface():
    draw = Random(3)
    commands = [draw.choice([0.0, 0.5, 30.0]) + draw.gauss(0, 0.4) for _ in range(3000)]
    measured = [angle + 0.02 * look for look, angle in enumerate([0.0, *commands[:-1]])]
    found = verdicts(commands, measured)
    assert found[-1][0]
    assert not any(stuck for _, stuck in found)
