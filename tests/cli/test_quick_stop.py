from pathlib import Path

import pytest

from kitectl.cli.quick_stop import stop_early
from kitectl.runtime.live.stop_file import StopFile, usual_folder


@pytest.mark.parametrize(
    ("arguments", "stopped"),
    [
        ("stop", "usual"),
        ("--json stop --set rate_hz=25", "usual"),
        ("stop --set=network.folder='sockets'", "site"),
        ("stop --scenario sites/own.toml", "site"),
        ("stop --scenario sites/child.toml", None),
        ("stop --scenario absent.toml", None),
        ("stop --scenario", None),
        ("stop --help", None),
        ("park", None),
        ("set stop", None),
    ],
)
def test_it_stops_only_the_site_that_is_plainly_meant(arguments, stopped):
    sites = {"usual": StopFile(usual_folder()), "site": StopFile(Path("sockets"))}
    for each in sites.values():
        each.path.parent.mkdir(parents=True)
        each.announce_winch()
    Path("sites").mkdir()
    Path("sites/own.toml").write_text('network.folder = "../sockets"')
    Path("sites/child.toml").write_text('extends = "own.toml"')
    stop_early(arguments.split())
    assert {name for name, each in sites.items() if each.is_given()} == {stopped} - {None}
