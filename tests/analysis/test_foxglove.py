import json

from kitectl import api


def test_export_for_foxglove_is_json_with_schemas(logged_run):
    from mcap.reader import make_reader

    with api.export(logged_run.log, "run.mcap", foxglove=True).open("rb") as stream:
        schema, channel, message = next(make_reader(stream).iter_messages(["/kite_state"]))
    assert (schema.encoding, channel.message_encoding) == ("jsonschema", "json")
    assert json.loads(message.data).keys() == json.loads(schema.data)["properties"].keys()
