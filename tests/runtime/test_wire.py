import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kitectl.messages import WinchState
from kitectl.runtime import wire

finite = st.floats(-1e20, 1e20)


@given(st.builds(WinchState, finite, finite, finite))
def test_messages_cross_the_wire_bit_for_bit(message):
    frame = wire.unpack(wire.pack("step", topics=wire.by_name([message])))
    assert repr(wire.read_topics([WinchState], frame["topics"])) == repr([message])


@pytest.mark.parametrize("value", [float("nan"), float("inf"), 1e200, True, "1", None, (1.0,)])
def test_only_finite_numbers_are_numbers(value):
    with pytest.raises(wire.ProtocolError, match=r"winch_state\.tension_n must be a finite"):
        wire.read_message(WinchState, {"length_m": 1, "speed_mps": 0, "tension_n": value})


@given(st.binary(max_size=40))
def test_noise_is_a_protocol_error(data):
    with pytest.raises(wire.ProtocolError):
        wire.unpack(data)


def test_another_version_is_refused_by_number():
    with pytest.raises(wire.ProtocolError, match="version is 2"):
        wire.unpack(msgpack.packb({"version": 2, "type": "hello"}))
