"""Puts the controller's modules on the machine.

In plain Python, resting, dying and a faulty link are steps wrapped round a module. Here the table
does the same to the bare module, so that each is compiled once, however it is wrapped.
"""

from collections.abc import Callable, Iterable, Sequence
from math import ceil

from kitectl.control.module import Input, Module, Rest
from kitectl.control.safety import rest
from kitectl.messages import ModeCommand
from kitectl.runtime.faults import killed_nodes
from kitectl.runtime.faults.links import SILENCING, Link
from kitectl.scoring import truth
from kitectl.settings.faults import Fault
from sim_bridge.jit.machine import NEVER, Gate, Row
from sim_bridge.jit.wiring import Wiring
from sim_bridge.loop import laws


class Controller:
    """Call `change(tick)` before each of the ticks in `changes`."""

    def __init__(self, wiring: Wiring, modules: Sequence[Module], step_s: float) -> None:
        self.changes: set[int] = set()
        self._wiring, self._step_s = wiring, step_s
        self._switches: list[Callable[[int], None]] = []
        for module in modules:
            if module.step is Link.step:
                self._add_link(module)
            elif module.step is killed_nodes.step:
                self._add_mortal(module.params, module.inputs[1:])
            else:
                self._add(module, module.inputs)
        wiring.add_delays()

    def change(self, tick: int) -> None:
        for switch in self._switches:
            switch(tick)

    def _add(self, module: Module, inputs: tuple[Input, ...]) -> Row:
        """`inputs` are the module's own, or what a faulty link has put in their place."""
        if module.step is rest.step:
            return self._add_resting(module.params, inputs[0], inputs[1:])
        if module.step is truth.step:
            module = module.params._replace(outputs=module.outputs)
        is_compiled = any(module.step is step for step in laws.STEPS)
        return self._wiring.add(module._replace(inputs=inputs), "law" if is_compiled else "python")

    def _add_resting(self, params: rest.Params, mode: Input, inputs: tuple[Input, ...]) -> Row:
        row, slot = self._add(params.module, inputs), self._wiring.wire(mode).slot
        assert slot
        field = ModeCommand._fields.index("on_path" if params.needs_path else "path_share")
        row.gate = Gate(slot.address + field, params.module.rest is Rest.REMEMBER)
        return row

    def _add_mortal(self, params: killed_nodes.Params, inputs: tuple[Input, ...]) -> None:
        row = self._add(params.module, inputs)

        def switch(tick: int) -> None:
            if self._is_active(params.deaths, tick):
                row.restart()
                row.schedule(NEVER)
                for topic in params.when_silent.keys() & set(params.module.outputs):
                    self._wiring.wire(topic).write(params.when_silent[topic])
            elif self._is_active(params.deaths, tick - 1):
                row.schedule(tick)

        self._switch_around(params.deaths, switch)

    def _add_link(self, module: Module) -> None:
        """Python has the link from a tick before each fault. At other times it only copies.

        A link whose faults let nothing through needs no Python: the copying just stops.
        """
        wiring, faults, copies = self._wiring, module.params.faults, []
        for sent, received in zip(module.inputs[1:], module.outputs, strict=True):
            wiring.wires.setdefault(received, wiring.wire_like(sent))
            copies.append(wiring.add_copy(wiring.wire(sent), wiring.wire(received)))
        needs_python = any(fault.kind not in SILENCING for fault in faults)
        link = wiring.add(module, "python")
        for wire in link.outputs:
            wire.is_made_in_python = False

        def switch(tick: int) -> None:
            is_faulty = self._is_active(faults, tick)
            if needs_python:
                is_faulty = is_faulty or self._is_active(faults, tick + 1)
            link.schedule(tick if is_faulty and needs_python else NEVER)
            for copy in copies:
                copy.schedule(NEVER if is_faulty else tick)

        self._switch_around(faults, switch)

    def _is_active(self, faults: Iterable[Fault], tick: int) -> bool:
        return any(fault.active(tick * self._step_s) for fault in faults)

    def _switch_around(self, faults: Iterable[Fault], switch: Callable[[int], None]) -> None:
        """Rounding may put an edge on either of two ticks, so it looks at all that are near."""
        self._switches.append(switch)
        self.changes.add(0)
        for fault in faults:
            for edge_s in (fault.start_s, fault.start_s + fault.duration_s):
                edge = ceil(edge_s / self._step_s)
                self.changes.update(range(edge - 2, edge + 2))
