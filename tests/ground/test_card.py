"""The files by which a station is found, on a disk that fails."""

import errno
from pathlib import Path

import pytest

from kitectl import InputError, api
from kitectl.ground import client, daemon
from kitectl.scenario.loader import load


def failing(number):
    def fail(*_, **__):
        raise OSError(number, "Disk trouble")

    return fail


def test_a_new_card_needs_no_new_room():
    client.write_card(Path(), "http://127.0.0.1:7600/", "first", {"winch": 1234567, "flight": 8})
    before = Path(client.CARD).stat()
    client.write_card(Path(), "http://127.0.0.1:7/", "next", {})
    after = Path(client.CARD).stat()
    assert (after.st_ino, after.st_size) == (before.st_ino, before.st_size)
    assert client.read_card(Path())["token"] == "next"


def test_a_station_that_could_take_no_orders_starts_no_node(monkeypatch, tmp_path_factory):
    monkeypatch.setattr(daemon, "write_card", failing(errno.ENOSPC))
    monkeypatch.setattr(daemon.Child, "start", lambda _: pytest.fail("A node was started."))
    settings = load("reference", {"network.folder": str(tmp_path_factory.mktemp("run"))})
    with pytest.raises(InputError, match=r"Cannot write in .* set network\.folder"):
        daemon.run_ground(settings, ["winch"], Path("runs"), 0, print)


def test_a_stop_that_reached_nobody_says_so(monkeypatch, tmp_path_factory):
    settings = load("reference", {"network.folder": str(tmp_path_factory.mktemp("run"))})
    monkeypatch.setattr(Path, "touch", failing(errno.EROFS))
    with pytest.raises(InputError, match="Nothing was stopped"):
        client.send_order(settings, "stop")


def test_a_site_takes_a_record_that_is_shorter_than_its_deployment():
    Path("tide.csv").write_text("time_s,speed_mps\n0,1.2\n3000,1.2\n")
    site = Path(__file__).parents[2] / "deploy/site.toml"
    assert api.review(site, {"flow.file": "tide.csv"})["failures"] == []
    assert api.review(site, {"supervisor.link_timeout_s": 1e6})["failures"]
