from pathlib import Path

import pytest
import zmq

from kitectl import api
from tests.helpers import wait_for
from tests.runtime.live.bench import flight_node


def test_only_a_listed_key_is_heard():
    api.make_keys("keys")
    assert Path("keys/flight.secret").stat().st_mode & 0o077 == 0
    assert api.make_keys("keys") == []
    with flight_node({"network.keys": "keys"}) as bench, zmq.Context() as context:
        wait_for(lambda: bench.answer(bench.frame()))
        for is_encrypted in (True, False):
            with context.socket(zmq.SUB) as stranger:
                stranger.linger = 0
                stranger.subscribe(b"")
                if is_encrypted:
                    stranger.curve_publickey, stranger.curve_secretkey = zmq.curve_keypair()
                    stranger.curve_serverkey = Path("keys/allowed/flight.key").read_bytes().strip()
                stranger.connect(bench.commands.last_endpoint.decode())
                assert (
                    sum(
                        bool(bench.answer(bench.frame()) and not stranger.poll(50))
                        for _ in range(20)
                    )
                    > 5
                )
                assert not stranger.poll(0)


def test_any_address_but_loopback_needs_keys():
    with pytest.raises(api.InputError, match="kitectl keys"):
        api.node("flight", "reference", {"network.flight": "tcp://no-such-interface:1"})
