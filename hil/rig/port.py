"""The one way to a rig: the emulator, or a port that has been armed."""

from collections.abc import Iterator
from contextlib import contextmanager

from hil.emulator.terminal import emulator_process
from hil.rig import arming, units
from hil.roboteq.link import Link, SerialLink
from kitectl.settings.schema import Settings


@contextmanager
def open_link(settings: Settings, caller_arms: bool = False) -> Iterator[Link]:
    """Unless the caller sees to that, it uses up an arming."""
    rig = settings.rig
    units.require_usable(settings)
    if not rig.port:
        with emulator_process(rig, settings.seed) as port:
            yield SerialLink(port, rig.baud)
        return
    if not caller_arms:
        arming.take_arming(rig)
    yield SerialLink(rig.port, rig.baud)
