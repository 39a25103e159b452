import pytest

from kitectl.runtime import wire
from kitectl.runtime.live.agreement import digest_of, settings_digest, vet
from kitectl.scenario.loader import load, settled

OURS = settled(load())


def vetted(digest):
    return vet(wire.pack("step", tick=0, session=1, settings=digest), settings_digest(OURS))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("flow.water_depth_m", 210),
        ("flow.density_kgpm3", 1025),
        ("flow.expected_speed_mps", 1.5),
        ("flow.toward_deg", 10),
        ("supervisor.recover_after_s", 77),
        ("sensors.encoder.resolution", 0.01),
        ("rig.drive.gear_ratio", 10),
        ("rate_hz", 50),
    ],
)
def test_nodes_that_differ_refuse_each_other_and_name_the_section(key, value):
    with pytest.raises(wire.ProtocolError, match=f"differ in {key.partition('.')[0]}\\. "):
        vetted(settings_digest(load(OURS, {key: value})))


def test_what_steers_nothing_may_differ():
    own = {"description": "Ours", "duration_s": 9, "rig.port": "/dev/x", "network.folder": "here"}
    assert vetted(settings_digest(load(OURS, own)))


def test_a_digest_does_not_depend_on_order_spelling_or_the_last_bit():
    assert digest_of({"a": 1, "b": [0.1 + 0.2]}) == digest_of({"b": (0.3,), "a": 1.0})
    assert digest_of({"a": 1}) != digest_of({"a": 1.000001})


def test_a_node_of_another_release_is_told_so():
    with pytest.raises(wire.ProtocolError, match="another release"):
        vetted(settings_digest(OURS)[:-4])
