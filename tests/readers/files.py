import re
import tomllib
from pathlib import Path

import numpy as np
import pytest
import xarray

from kitectl import api
from kitectl.errors import InputError
from kitectl.readers.currents import read_current
from kitectl.readers.waves import read_waves
from kitectl.settings.ocean import Flow, Waves

HOURS = np.datetime64("2024-03-14T00") + np.arange(3).astype("timedelta64[h]")


def written(text, name="data.txt"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def netcdf(variables, coords=None, name="data.nc", **attrs):
    xarray.Dataset(variables, {"time": HOURS, **(coords or {})}, attrs).to_netcdf(name)
    return name


def steady(value, units="m s-1", standard_name="", **attrs):
    """A variable by time."""
    named = {"standard_name": standard_name} if standard_name else {}
    return (
        "time",
        np.broadcast_to(np.array(value, dtype=float), 3),
        {"units": units} | named | attrs,
    )


def _file(source):
    return written(source) if "\n" in source else source


def current(source, **settings):
    """`source` is a file's name or its text, and each setting lacks its `file_`."""
    return read_current(Flow(file=_file(source), **{f"file_{k}": v for k, v in settings.items()}))


def sea(source, **settings):
    return read_waves(Waves(file=_file(source), **{f"file_{k}": v for k, v in settings.items()}))


def checked(key, source, overrides=None):
    """What `kitectl check` says of the file."""
    settings = api.check("reference", {key: _file(source), "duration_s": 1, **(overrides or {})})
    return api.input_facts(settings)[key]


def refused(read, *given, **settings):
    """The message with which it is refused."""
    with pytest.raises(InputError) as caught:
        read(*given, **settings)
    return str(caught.value)


def offered(message):
    """By dotted key, the value that a refusal prints to paste and then its other options."""
    found, section = {}, ""
    for line in message.partition("of the file:\n")[2].splitlines()[:-1]:
        if line.startswith("["):
            section = line.strip("[]")
        else:
            key, _, values = line.partition(" = ")
            blanks = re.sub(r"^\[?[A-Z_, ]+\]?$", '"?"', values)
            options = tomllib.loads(f"x = [{blanks.replace('  # or ', ', ')}]")["x"]
            found[f"{section}.{key}"] = options
    return found


def pasted(message):
    return {key: options[0] for key, options in offered(message).items()}


def first_velocity(record):
    return record.velocity_mps()[0, 0]


def toward(speed, bearing_deg):
    return speed * np.sin(np.radians(bearing_deg)), speed * np.cos(np.radians(bearing_deg))
