"""A lockstep node: one process that steps some modules each time its parent sends their inputs."""

import os
import sys
from typing import NoReturn

import zmq

from kitectl.runtime import wire
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.graph import Graph, outside_inputs, shortest_period, topic_of
from kitectl.runtime.sockets import Socket, open_socket
from kitectl.settings.schema import Settings


def serve(endpoint: str, parent: int) -> NoReturn:
    socket = open_socket(zmq.DEALER)
    socket.connect(endpoint)
    socket.send(wire.pack("hello"))
    welcome = _receive(socket, parent)
    settings = Settings.model_validate(welcome["settings"])
    groups = mortal_groups(settings).values()
    modules = [module for group in groups for module in group if module.name in welcome["modules"]]
    inputs, period = outside_inputs(modules), shortest_period(modules)
    graph = Graph(modules, inputs, period)
    outputs = graph.reader(graph.topics)
    received, sent = wire.Changes(list(map(topic_of, inputs))), wire.Changes(graph.topics)
    while True:
        messages = received.from_rows(_receive(socket, parent)["messages"])
        try:
            reply = wire.pack("step", messages=sent.to_rows(outputs(graph.step(messages))))
        except (ArithmeticError, ValueError) as error:
            reply = wire.pack("error", reason=repr(error))
        socket.send(reply)


def _receive(socket: Socket, parent: int) -> wire.Frame:
    while os.getppid() == parent:
        try:
            return wire.unpack(socket.recv())
        except zmq.Again:
            continue
    sys.exit(1)


if __name__ == "__main__":
    _name, _endpoint, _parent = sys.argv[1:]
    serve(_endpoint, int(_parent))
