"""Currents in NetCDF: with CF names, or from an ADCP in the layout of DOLfYN."""

from pathlib import Path
from typing import Any

import numpy as np

from kitectl.errors import InputError
from kitectl.readers import netcdf, records
from kitectl.readers.levels import heights_of
from kitectl.settings.ocean import FASTEST_FLOW_MPS, Flow
from kitectl.tables.table import Array
from kitectl.tables.times import Times
from kitectl.tables.units import SPEED

_EAST = (
    "eastward_sea_water_velocity",
    "surface_eastward_sea_water_velocity",
    "uo",
    "water_u",
    "ucur",
    "east",
    "u",
)
_NORTH = (
    "northward_sea_water_velocity",
    "surface_northward_sea_water_velocity",
    "vo",
    "water_v",
    "vcur",
    "north",
    "v",
)
_SPEED = ("sea_water_speed", "current_speed", "speed")
_DIRECTION = (
    "sea_water_velocity_to_direction",
    "direction_of_sea_water_velocity",
    "sea_water_velocity_from_direction",
    "current_direction",
    "direction",
)
_VERTICAL = ("depth", "range", "height", "altitude", "z", "lev", "level", "distance")

# The side lobes of a beam at 25° echo from the surface over the last tenth of its range.
_CLEAN_SHARE_OF_RANGE = 0.9


def read(path: Path, flow: Flow) -> tuple[Times, Array, Array]:
    """Times, heights, and east and north velocity at each."""
    with netcdf.opened(path) as dataset:
        first, second, by_bearing = _components(path, dataset)
        time, times = netcdf.time_of(path, first)
        vertical = _vertical(first)
        dimensions = (time,) if vertical is None else (time, *vertical.dims)
        a, b = (
            netcdf.values_by(path, v, *dimensions).reshape(len(times.seconds), -1)
            for v in (first, second)
        )
        scale = records.scale_of(
            path, netcdf.heading_of(first), SPEED, "flow.file_speed_unit", flow.file_speed_unit
        )
        if by_bearing:
            is_cf = second.attrs.get("standard_name") == _DIRECTION[1]
            meaning = flow.file_direction or ("toward" if is_cf else "")
            bearings = records.bearings_toward(
                path, netcdf.heading_of(second), b, "flow.file_direction", meaning
            )
            a, b = a * np.sin(bearings), a * np.cos(bearings)
        velocity = scale * np.stack([a, b], axis=2)
        velocity[np.abs(velocity) > FASTEST_FLOW_MPS] = np.nan  # A fill value left undeclared.
        if vertical is None:
            return times, np.zeros(1), velocity
        levels, sense = np.array(vertical, dtype=np.float64), _sense(dataset, vertical)
        pressure = netcdf.find(dataset, "sea_water_pressure", "pressure")
        looks_up = vertical.name == "range" and (flow.file_vertical or sense) == "height"
        if looks_up and pressure is not None and pressure.attrs.get("units") == "dbar":
            reach = _CLEAN_SHARE_OF_RANGE * netcdf.values_by(path, pressure, time)
            velocity[levels > reach[:, np.newaxis]] = np.nan
        return times, heights_of(path, netcdf.heading_of(vertical), levels, flow, sense), velocity


def _components(path: Path, dataset: Any) -> tuple[Any, Any, bool]:
    """East and north, or else speed and direction."""
    if "vel" in dataset and "dir" in dataset["vel"].coords:
        if not {"E", "N"} <= set(map(str, dataset["dir"].to_numpy())):
            raise InputError(
                f"{path} is in beam or instrument axes. Rotate it to earth axes first."
            )
        return dataset["vel"].sel(dir="E", drop=True), dataset["vel"].sel(dir="N", drop=True), False
    for names, by_bearing in (((_EAST, _NORTH), False), ((_SPEED, _DIRECTION), True)):
        first, second = (netcdf.find(dataset, *each) for each in names)
        if first is not None and second is not None:
            return first, second, by_bearing
    raise InputError(
        f"{path} has no current. Give two variables the CF names {_EAST[0]} and {_NORTH[0]}."
    )


def _vertical(variable: Any) -> Any:
    for name, coordinate in variable.coords.items():
        named = {str(name).lower(), coordinate.attrs.get("standard_name")} & set(_VERTICAL)
        if (
            coordinate.ndim == 1
            and coordinate.size > 1
            and (named or "positive" in coordinate.attrs)
        ):
            return coordinate
    return None


def _sense(dataset: Any, vertical: Any) -> str:
    if vertical.name == "range":
        return {"up": "height", "down": "depth"}.get(str(dataset.attrs.get("orientation")), "")
    below_surface = (
        str(vertical.attrs.get("positive")).lower() == "down" or float(vertical.max()) <= 0.0
    )
    return "depth" if below_surface else ""
