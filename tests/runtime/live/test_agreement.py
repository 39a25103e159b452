import pytest

from kitectl.logs.reader import Log
from kitectl.runtime import wire
from kitectl.runtime.live.agreement import FURTHER, SHARED, is_among, settings_digest, vet
from kitectl.scenario.loader import load
from kitectl.settings.schema import flatten
from tests.helpers import RELEASES


def frame(**digests):
    return wire.pack("step", tick=0, session=1, **digests)


@pytest.mark.parametrize(
    "key",
    [
        "flow.water_depth_m",
        "flow.density_kgpm3",
        "supervisor.recover_after_s",
        "flow.tide_amplitude_m",
    ],
)
def test_nodes_at_different_sites_refuse_each_other(key):
    theirs = settings_digest(load("reference", {key: 1025}))
    with pytest.raises(wire.ProtocolError, match=f"differ in {key}\\. "):
        vet(frame(**theirs._asdict()), settings_digest(load()))


def test_nodes_with_different_sensors_refuse_each_other():
    theirs = settings_digest(load("reference", {"sensors.encoder.resolution": 0.01}))
    with pytest.raises(wire.ProtocolError, match=r"differ in sensors\.\*\.resolution\. "):
        vet(frame(**theirs._asdict()), settings_digest(load()))


def test_all_that_both_controllers_read_is_agreed():
    agreed = (*SHARED, *FURTHER)
    known = flatten(load().for_controller())
    left = {key.partition(".")[0] for key in known if not is_among(key, agreed)}
    # These only describe, script or score a run, or name a file whose contents are agreed.
    assert left == {"description", "duration_s", "flow", "rig", "trajectory"}
    assert [key for key in known if key.startswith("flow") and key not in agreed] == [
        "flow.first_guess"
    ]


@pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)
def test_a_plant_of_an_earlier_release_is_heard(release):
    log = Log(release / "realtime.mcap")
    assert vet(
        frame(settings=next(log.channel("trace"))["settings"]), settings_digest(log.settings)
    )
