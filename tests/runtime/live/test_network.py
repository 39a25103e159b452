import shutil
from pathlib import Path

import pytest
import zmq

from kitectl import api
from kitectl.runtime.live.network import Sockets, require_safe
from kitectl.runtime.sockets import private_folder
from kitectl.scenario.loader import load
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


@pytest.mark.parametrize(
    ("is_unlisted", "kite_says", "ground_says"),
    [
        (True, "shut out by winch, which does not list its key", "has shut out a node whose key"),
        (False, "different keys", "different keys"),
    ],
)
def test_a_node_that_is_shut_out_says_so_at_both_ends(is_unlisted, kite_says, ground_says):
    api.make_keys("ground")
    if is_unlisted:
        shutil.copytree("ground", "kite")
        Path("ground/allowed/flight.key").unlink()
    else:
        api.make_keys("kite")
    with private_folder() as folder:
        kite, ground = (
            load("reference", {"network.folder": folder, "network.keys": keys}).network
            for keys in ("kite", "ground")
        )
        with Sockets(kite, "flight") as flight, Sockets(ground, "winch") as winch:
            said = {}
            flight.publisher("flight"), winch.publisher("winch"), flight.subscriber("winch")
            if not is_unlisted:
                winch.subscriber("flight")
            wait_for(lambda: kite_says in flight.key_fault(said.__setitem__))
            wait_for(lambda: ground_says in winch.key_fault(said.__setitem__))
    assert (kite_says in said["flight"], ground_says in said["winch"]) == (True, True)


LINK = {
    "network.flight": "tcp://192.0.2.2:7601",
    "network.winch": "tcp://192.0.2.1:7602",
    "network.keys": "keys",
}
APART = {"network.plant": "tcp://198.51.100.1:7603", "network.servos": "tcp://198.51.100.2:7606"}


@pytest.mark.parametrize(
    ("overrides", "cause"),
    [
        ({"network.flight": "tcp://no-such-interface:1"}, "kitectl keys"),
        ({"network.winch": "tcp://127.0.0.1:7602"}, "kitectl keys"),
        (LINK | {"network.plant": "tcp://192.0.2.1:7603"}, "tether's link"),
        (LINK | APART | {"network.plant": "tcp://192.0.2.1:7603"}, "tether's link"),
        (LINK | APART | {"network.servos": ""}, "tether's link"),
    ],
)
def test_an_open_socket_and_a_plant_on_the_tethers_link_are_refused(overrides, cause):
    with pytest.raises(api.InputError, match=cause):
        require_safe(load("reference", overrides).network, has_drivers=True)


@pytest.mark.parametrize("overrides", [LINK, LINK | APART])
def test_a_plant_with_a_network_of_its_own_is_not(overrides):
    assert require_safe(load("reference", overrides).network) is None


def test_a_winch_that_has_no_stop_is_refused():
    with pytest.raises(api.InputError, match="has no stop"):
        api.node("winch", "orbit")
