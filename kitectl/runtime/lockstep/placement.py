"""Where modules run. A node stands in the graph as one module, so placement changes no result."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any, Literal, get_args

import zmq

from kitectl.control.assembly import Groups
from kitectl.control.module import Module
from kitectl.errors import InputError, RunEndedError, suggest
from kitectl.messages import Message
from kitectl.runtime import wire
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.graph import Graph, outside_inputs, shortest_period, topic_of
from kitectl.runtime.signals import stop_if_asked
from kitectl.runtime.sockets import open_socket, private_folder
from kitectl.settings.schema import Settings

Placement = Literal["process", "nodes", "split"]

START_TIMEOUT_S = 60.0
REPLY_TIMEOUT_S = 10.0


@contextmanager
def placed(settings: Settings, placement: Placement) -> Iterator[Groups]:
    """The controller's modules, or stand-ins for the nodes that run them while this is open."""
    if placement not in get_args(Placement):
        raise InputError(f"No placement {placement}. {suggest(placement, get_args(Placement))}")
    if placement == "process":
        yield mortal_groups(settings)
        return
    groups = mortal_groups(settings)
    with ExitStack() as stack:
        folder = stack.enter_context(private_folder())
        stand_ins: Groups = {group: [] for group in groups}
        for group, modules in groups.items():
            shares = {m.name: [m] for m in modules} if placement == "split" else {group: modules}
            for name, share in shares.items():
                endpoint = f"ipc://{folder}/{group[0]}{len(stand_ins[group])}"
                node = _Node(name, share, endpoint, settings)
                stack.callback(node.close)
                stand_ins[group].append(node.stand_in())
        yield stand_ins


class _Node:
    def __init__(
        self, name: str, modules: Sequence[Module], endpoint: str, settings: Settings
    ) -> None:
        self._name, self._modules, self._settings = name, modules, settings
        self._inputs = outside_inputs(modules)
        self._outputs = Graph(modules, self._inputs).topics
        self._sent = wire.Changes(list(map(topic_of, self._inputs)))
        self._received = wire.Changes(self._outputs)
        self._socket = open_socket(zmq.DEALER)
        self._socket.bind(endpoint)
        # In a session of its own a node misses the terminal's Ctrl-C, and is stopped in order.
        self._process = subprocess.Popen(
            [
                sys.executable,
                "-P",
                "-m",
                "kitectl.runtime.lockstep.node",
                name,
                endpoint,
                str(os.getpid()),
            ],
            stdin=subprocess.DEVNULL,
            stdout=sys.__stderr__,
            start_new_session=True,
        )

    def stand_in(self) -> Module:
        """It makes no round trip in a tick in which none of its modules steps."""
        period = shortest_period(self._modules)
        return Module(self._name, self._step, None, False, self._inputs, self._outputs, period)

    def close(self) -> None:
        self._process.kill()
        self._process.wait()
        self._socket.close()

    def _step(self, _: None, has_started: bool, *messages: Message) -> tuple[Any, ...]:
        if not has_started:
            self._receive(START_TIMEOUT_S)
            names = [module.name for module in self._modules]
            self._send(wire.pack("welcome", settings=self._settings.model_dump(), modules=names))
        self._send(wire.pack("step", messages=self._sent.to_rows(messages)))
        reply = self._receive(REPLY_TIMEOUT_S if has_started else START_TIMEOUT_S)
        if reply["type"] == "error":
            raise RunEndedError("controller_fault", f"{self._name} failed: {reply['reason']}")
        return True, *self._received.from_rows(reply["messages"])

    def _send(self, frame: bytes) -> None:
        try:
            self._socket.send(frame)
        except zmq.Again:
            raise self._death() from None

    def _receive(self, timeout_s: float) -> wire.Frame:
        deadline = time.monotonic() + timeout_s
        while True:
            try:
                return wire.unpack(self._socket.recv())
            except zmq.Again:
                stop_if_asked()
            if self._process.poll() is not None:
                raise self._death()
            if time.monotonic() > deadline:
                raise RunEndedError(
                    "node_silent", f"The {self._name} node did not answer in {timeout_s:g} s."
                )

    def _death(self) -> RunEndedError:
        status = self._process.poll()
        return RunEndedError("node_died", f"The {self._name} node died, with status {status}.")
