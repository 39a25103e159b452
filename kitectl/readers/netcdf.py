"""Finds variables in a NetCDF file by their CF standard names, or by their usual ones."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from kitectl.errors import InputError, require_extra
from kitectl.tables.cells import Heading, heading
from kitectl.tables.table import Array
from kitectl.tables.times import Times
from kitectl.tables.units import TIME, unit_of

MOST_VALUES = 20_000_000

_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")


def is_netcdf(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            return stream.read(4) in _MAGIC
    except OSError:
        return False  # The table reader says why.


@contextmanager
def opened(path: Path) -> Iterator[Any]:
    require_extra("netcdf", "Reading NetCDF", "xarray", "netCDF4")
    import xarray

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            with xarray.open_dataset(path.resolve(), decode_timedelta=False) as dataset:
                yield dataset
    except InputError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{path} is damaged NetCDF: {error}. Fetch it again.") from None


def find(dataset: Any, *names: str) -> Any:
    """The variable with the earliest of `names` as its standard name or its own, or None."""
    for name in names:
        for key, variable in dataset.variables.items():
            if name in (str(variable.attrs.get("standard_name")), str(key).lower()):
                return dataset[key]
    return None


def heading_of(variable: Any) -> Heading:
    name = variable.attrs.get("standard_name", variable.name)
    return heading(f"{name} ({variable.attrs.get('units', '')})")


def time_of(path: Path, variable: Any) -> tuple[str, Times]:
    """The name of the variable's time dimension, and its times."""
    for name, coordinate in variable.coords.items():
        values = coordinate.to_numpy()
        if coordinate.ndim != 1:
            continue
        if values.dtype.kind == "M":
            return coordinate.dims[0], Times(
                (values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), True
            )
        if "time" in str(name).lower() and values.dtype.kind == "O":  # A model's own calendar.
            elapsed = [(each - values[0]).total_seconds() for each in values]
            return coordinate.dims[0], Times(np.array(elapsed), False)
        if "time" in str(name).lower() and (unit := unit_of(heading_of(coordinate), TIME)):
            return coordinate.dims[0], Times(values * TIME[unit][0], False)
    raise InputError(f"{path}: {variable.name} has no time coordinate with CF units. Add one.")


def values_by(path: Path, variable: Any, *dimensions: str) -> Array:
    """With its axes in this order. Any other axis must have one point."""
    others = [name for name in variable.dims if name not in dimensions]
    for name in others:
        if variable.sizes[name] > 1:
            raise InputError(
                f"{path}: {variable.name} has {variable.sizes[name]} points along {name}. Cut out "
                "the one for your site, as with xarray's sel."
            )
    if variable.size > MOST_VALUES:
        raise InputError(
            f"{path}: {variable.name} has over {MOST_VALUES:,} values. Average or shorten it."
        )
    return np.array(variable.squeeze(others).transpose(*dimensions), dtype=np.float64)
