from contextlib import closing
from pathlib import Path
from select import select

from kitectl import api
from kitectl.runtime.live.datagrams import Datagrams, Seal


def test_only_what_the_other_nodes_listed_key_sealed_is_opened():
    api.make_keys("keys")
    flight, winch = Seal(Path("keys"), "flight", "winch"), Seal(Path("keys"), "winch", "flight")
    sealed = flight.closed(b"a frame")
    assert (winch.opened(sealed), b"frame" in sealed) == (b"a frame", False)
    other = Seal(Path("keys"), "ground", "winch").closed(b"a frame")
    for wrong in (b"", b"a frame", sealed[:-1], sealed[:-1] + bytes([sealed[-1] ^ 1]), other):
        assert winch.opened(wrong) == b""
    Path("keys/allowed/flight.key").unlink()
    winch.refresh()
    assert winch.opened(sealed) == b""


def test_a_datagram_crosses_loopback():
    api.make_keys("keys")
    flight, winch = Seal(Path("keys"), "flight", "winch"), Seal(Path("keys"), "winch", "flight")
    with closing(Datagrams("tcp://127.0.0.1:0", "tcp://127.0.0.1:0", winch)) as receiver:
        address = f"tcp://127.0.0.1:{receiver._socket.getsockname()[1]}"
        with closing(Datagrams("tcp://127.0.0.1:0", address, flight)) as sender:
            sender.send(b"a frame")
            select([receiver], [], [], 30)
            assert list(receiver.receive()) == [b"a frame"]
