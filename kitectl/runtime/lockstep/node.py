"""A lockstep node: one process that steps some modules each time its parent sends their inputs."""

import os
import sys
from typing import NoReturn

import zmq

from kitectl.control.module import Late
from kitectl.runtime import wire
from kitectl.runtime.faults.killed_nodes import mortal_groups
from kitectl.runtime.graph import Graph, outside_inputs, topic_of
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
    inputs = outside_inputs(modules)
    graph = Graph(modules, inputs)
    outputs = graph.reader(graph.topics)
    places = [("late" if isinstance(each, Late) else "topics", [topic_of(each)]) for each in inputs]
    while True:
        frame = _receive(socket, parent)
        messages = [wire.read_topics(topic, frame[place])[0] for place, topic in places]
        if frame["tick"] == 0:
            # The frame holds one message to a topic, but each reader has its own first one.
            pairs = zip(inputs, messages, strict=True)
            messages = [each.initial if isinstance(each, Late) else sent for each, sent in pairs]
        try:
            made = wire.by_name(outputs(graph.step(messages)))
            reply = wire.pack("step", tick=frame["tick"], time_s=frame["time_s"], topics=made)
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
