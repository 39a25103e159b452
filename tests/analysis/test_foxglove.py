import json
from math import nan
from pathlib import Path

from mcap.reader import make_reader

from kitectl import api
from kitectl.logs.recorder import Recorder
from kitectl.messages import KiteState
from tests.helpers import fly


def test_export_for_foxglove_is_json_with_schemas(logged_run):
    with api.export(logged_run.log, "run.mcap", foxglove=True).open("rb") as stream:
        schema, channel, message = next(make_reader(stream).iter_messages(["/kite_state"]))
    assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
    assert json.loads(message.data).keys() == json.loads(schema.data)["properties"].keys()


def test_no_field_has_two_types_and_none_is_null():
    """Lichtblick drops such a topic. This law follows no path, so its laps have no path error."""
    log = fly({"duration_s": 200}, "undersea-flygen", out="runs").log
    with api.export(log, foxglove=True).open("rb") as stream:
        laps = list(make_reader(stream).iter_messages(["/lap"]))
    schema, _, message = laps[0]
    types = {field["type"] for field in json.loads(schema.data)["properties"].values()}
    assert types == {"integer", "number"}
    assert "path_error_rms_deg" not in json.loads(message.data)
    assert json.loads(message.data)["mean_power_w"] > 0


def test_a_vector_that_was_not_read_is_left_out():
    recorder = Recorder(Path(), "unread", api.check())
    recorder.write(0, [KiteState((nan, nan, nan), (1, 2, 3), (1, 0, 0, 0), (0, 0, 0), (1, 0, 0))])
    recorder.finish(None)
    with api.export(recorder.path, foxglove=True).open("rb") as stream:
        fields = json.loads(next(make_reader(stream).iter_messages())[2].data)
    assert "position_m" not in fields
    assert fields["velocity_mps"] == [1, 2, 3]
