"""Many orders at once."""

import socket
from contextlib import ExitStack
from pathlib import Path

from kitectl.ground.courier import Courier
from kitectl.ground.orders import Desk
from kitectl.ground.web import Server
from kitectl.scenario.loader import load


def test_connections_wait_for_a_busy_server():
    with Server(0, None, None, Path(), has_drivers=False) as server, ExitStack() as stack:
        for _ in range(100):
            waiting = stack.enter_context(socket.create_connection(server.server_address, 20))
        assert waiting.getpeername() == server.server_address


def test_the_stations_own_thread_does_not_check_a_set(monkeypatch):
    desk = Desk(load(), Courier(), None, lambda _: None, 0.0)
    request = {"id": "a", "sent_at": 10.0, "command": "set", "argument": "path.width_deg=1"}
    answer = desk.submit(request)
    monkeypatch.delattr("kitectl.ground.orders.adjusted")
    desk.work(10.0, 10.0)
    assert "must be a number from 50" in answer.result(0)["reason"]
