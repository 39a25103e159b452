"""What users can script against, as lines of text. A release's lines must all stay true."""

import dataclasses
import inspect
import json
import pkgutil
import re
import subprocess
from importlib.metadata import distribution
from pathlib import Path
from typing import get_args, get_type_hints

import msgpack
import typer
import zmq
from typer.testing import CliRunner

from kitectl import api, messages
from kitectl.cli.app import build_app
from kitectl.control.laws import FLIGHT_LAWS, SPOOLING_LAWS
from kitectl.control.safety.alarms import BIT
from kitectl.runtime.sockets import private_folder
from kitectl.settings.safety import Mode
from kitectl.settings.schema import Settings, flatten, sections
from kitectl.settings.section import Section
from tests.ground.station import ground
from tests.helpers import KITECTL, wait_for

ROOT = Path(__file__).parents[2]

PACKAGES = "kitectl", "kitectl.api", "sim_bridge", "hil"
BOUNDS = "minimum", "exclusiveMinimum", "maximum", "exclusiveMaximum"
_DOTTED = r"(?:kitectl|sim_bridge|hil)(?:\.\w+)+"
_GROUPS = "kitectl.flight_laws", "kitectl.spooling_laws", "kitectl.drivers"
# The manual gives these by their last word alone.
_SHORTENED = ("kitectl.control.module.Late",)


def names_in_use():
    """Those that an `__all__`, a page of the manual or an example gives."""
    names = {f"{each}.{name}" for each in PACKAGES for name in pkgutil.resolve_name(each).__all__}
    names.update(_SHORTENED)
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"), *ROOT.glob("examples/*/*.py")]:
        text = page.read_text(encoding="utf-8")
        names.update(re.findall(rf"`({_DOTTED})", text))
        for module, imported in re.findall(rf"^from ({_DOTTED}) import (.*)", text, re.MULTILINE):
            names.update(f"{module}.{name}" for name in imported.split(", "))
    groups = {entry.group for entry in distribution("kitectl").entry_points}
    return sorted(names - groups - set(_GROUPS))


def python_lines(names):
    for name in names:
        try:
            value = pkgutil.resolve_name(name)
        except (ImportError, AttributeError):
            continue
        yield f"name {name}"
        if inspect.isfunction(value):
            yield from _arguments(name, value)
            yield from (f"field {name}() {field}" for field in _result_fields(value))
        elif inspect.isclass(value):
            yield from _members(name, value)
        elif name == "kitectl.design.wave_energy":  # The manual offers it as a whole.
            own = inspect.getmembers(value, inspect.isfunction)
            yield from python_lines(f"{name}.{each}" for each, f in own if f.__module__ == name)


def _result_fields(function):
    result = inspect.signature(function).return_annotation
    if result == "Orbit":  # Named in quotes, as it is slow to import.
        result = type(api.orbit())
    for kind in get_args(result) or [result]:
        if dataclasses.is_dataclass(kind):
            yield from (field.name for field in dataclasses.fields(kind))
        yield from getattr(kind, "_fields", ())


def _arguments(name, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"needs {name} {[each.name for each in parameters if each.default is each.empty]}"
    for place, each in enumerate(parameters):
        yield f"argument {name} {each.name}"
        if each.kind is each.POSITIONAL_OR_KEYWORD:
            yield f"position {name} {each.name} {place}"
        if isinstance(each.default, str | int | float | tuple | None):
            yield f"default {name} {each.name} {each.default!r}"


def _members(name, kind):
    if issubclass(kind, Section):
        return  # Its keys and attributes have lines of their own.
    is_protocol = getattr(kind, "_is_protocol", False)
    if dataclasses.is_dataclass(kind):
        yield from (f"field {name} {field.name}" for field in dataclasses.fields(kind))
    elif issubclass(kind, tuple) or ("__init__" in vars(kind) and not is_protocol):
        yield from _arguments(name, kind)
    for member, value in vars(kind).items():
        if inspect.isfunction(value) and not member.startswith("_"):
            yield from _arguments(f"{name}.{member}", value)


def command_lines(command=None, path="kitectl"):
    command = command or typer.main.get_command(build_app())
    yield f"command {path}"
    yield f"needs {path} {sum(each.required for each in command.params)}"
    operands = [each for each in command.params if each.param_type_name == "argument"]
    for place, each in enumerate(operands):
        yield f"operand {path} {place} {each.name} = {each.default}"
    for each in command.params:
        if each not in operands:
            form = "alone" if each.is_flag else "VALUE"
            for flag in (*each.opts, *each.secondary_opts):
                yield f"flag {path} {flag} {form} = {each.default}"
                if each.multiple:
                    yield f"repeats {path} {flag}"
    for name, below in getattr(command, "commands", {}).items():
        yield from command_lines(below, f"{path} {name}")


def settings_lines():
    """A default is part of the meaning of every scenario that leaves its key out."""
    for key, default in flatten(Settings()).items():
        yield f"key {key} = {json.dumps(default)}"
    for prefix, section in sections(Settings()):
        for name in set(dir(type(section))) - set(dir(Section)):
            if not name.startswith("_"):
                yield f"attribute settings.{prefix}{name}"
    schema = Settings.model_json_schema()
    del schema["properties"]["attached"]
    yield from _accepted("", schema, schema["$defs"])


def _accepted(key, schema, definitions):
    if "$ref" in schema:
        schema = definitions[schema["$ref"].rpartition("/")[2]]
    yield from (f"choice {key} {choice}" for choice in schema.get("enum", ()))
    yield from (f"bound {key} {bound} {schema[bound]}" for bound in BOUNDS if bound in schema)
    if "items" in schema:
        yield from _accepted(f"{key}[]", schema["items"], definitions)
    for name, below in schema.get("properties", {}).items():
        if key.endswith("[]"):
            yield f"key {key}.{name}"
        yield from _accepted(f"{key}.{name}".lstrip("."), below, definitions)


def topic_lines():
    for topic, declaration in messages.TOPICS.items():
        yield f"topic {declaration.name} {topic.__name__} {declaration.role}"
        yield f"needs {declaration.name} {len(topic._fields) - len(topic._field_defaults)}"
        for place, (field, kind) in enumerate(get_type_hints(topic).items()):
            shape = len(get_args(kind)) or kind.__name__
            yield f"field {declaration.name} {place} {field} {shape}"
    yield from (f"alarm {name} {bit}" for name, bit in BIT.items())
    yield from (f"mode {name}" for name in get_args(Mode))


def bundled_lines():
    for entry in distribution("kitectl").entry_points:
        entry.load()
        yield f"entry {entry.group} {entry.name}"
    yield from (f"scenario {name}" for name in api.scenarios())
    yield from (f"trial {path.stem}" for path in ROOT.glob("hil/trials/*.toml"))
    yield from (f"flight_law {name}" for name in FLIGHT_LAWS)
    yield from (f"spooling_law {name}" for name in SPOOLING_LAWS)
    for stage in FLIGHT_LAWS["scheduled"](Settings()):
        yield f"stage {stage.name} gives {[topic.__name__ for topic in stage.outputs]}"


def _keys(label, document):
    """Every key of a document, however deep. Lists count by their first element."""
    if isinstance(document, dict):
        for key, value in document.items():
            yield f"{label}.{key}"
            yield from _keys(f"{label}.{key}", value)
    elif isinstance(document, list) and document:
        yield from _keys(f"{label}[]", document[0])


def kitectl_json(*arguments):
    return json.loads(CliRunner().invoke(build_app(), [*arguments, "--json"]).stdout)


def json_lines():
    """What the quick commands print. The slow ones print their functions' results."""
    Path("tide.csv").write_text("time_s,u (m/s),v (m/s)\n0,1,0\n3000,1.2,0\n")
    flown = kitectl_json("sim", "--set=duration_s=0.1")
    yield from _keys("sim", flown)
    inputs = kitectl_json("check", "--set=flow.file=tide.csv")
    yield from _keys("check", inputs)
    for command in ("report", "export", "replay"):
        yield from _keys(command, kitectl_json(command, flown["log"]))
    for command in ("scenarios", "design limits", "design added-mass", "design scale reference 2"):
        printed = kitectl_json(*command.split())
        yield f"{command} is a {type(printed).__name__}"
        yield from _keys(command, printed)


def protocol_lines():
    """The answers to a plant that says hello, errs, steps and ends."""
    kite = messages.KiteState((117, 0, 44), (0, 4, 0), (0, 0.7, 0.7, 0), (0, 0, 0), (1, 0, 0))
    winch = messages.WinchState(125, 0, 5e4)
    topics = {"kite_state": kite._asdict(), "winch_state": winch._asdict()}
    requests = ("hello", {}), ("step", {}), ("step", {"tick": 0, "topics": topics}), ("end", {})
    with private_folder() as folder, zmq.Context() as context, context.socket(zmq.REQ) as socket:
        command = [*KITECTL, "serve", f"--bind=ipc://{folder}/plant"]
        socket.rcvtimeo, socket.linger = 60_000, 0
        with subprocess.Popen(command, stdout=subprocess.DEVNULL):
            socket.connect(f"ipc://{folder}/plant")
            for kind, fields in requests:
                socket.send(msgpack.packb({"version": 1, "type": kind, **fields}))
                reply = msgpack.unpackb(socket.recv())
                reply.get("settings", {}).pop("attached", None)
                yield from _keys(f"{kind} gets {reply['type']} {reply['version']} ", reply)


def dashboard_lines():
    """What a running station answers."""
    with ground() as station:
        state = wait_for(lambda: (now := station.state())["mode"] and now["logs"] and now)
        for route in ("/", "/dashboard.js", "/dashboard.css", "/state", "/report/LOG"):
            status, _ = station.request(route.replace("LOG", state["logs"][0]))
            yield f"route GET {route} {status}"
        for order in ("park", "launch", "retrieve", "stop", "reset", "set spooling.gust_share=0.5"):
            status, _ = station.command(*order.split())
            yield f"route POST /command {order} is known: {status not in (400, 404)}"
        # A node's figures come with its first report.
        wait_for(lambda: "pid" in station.state()["nodes"][0])
        yield from _keys("state", station.state() | {"overrides": None, "laps": None})


PARTS = {
    "commands": command_lines,
    "settings": settings_lines,
    "topics": topic_lines,
    "bundled": bundled_lines,
    "json": json_lines,
    "protocol": protocol_lines,
    "dashboard": dashboard_lines,
}
