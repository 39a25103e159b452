"""Currents in NetCDF: with CF names, from an ocean model, or from an ADCP."""

from pathlib import Path
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers import current_names, directions, netcdf, netcdf_levels, records
from kitectl.readers.current_names import DIRECTION_KEY, UNIT_KEY
from kitectl.readers.grids import Site, rows_of_one_station
from kitectl.readers.netcdf import Source, attribute, heading_of
from kitectl.readers.profiles import Profiles, gridded
from kitectl.settings.ocean import FASTEST_FLOW_MPS, Flow
from kitectl.tables.account import Choices, listed
from kitectl.tables.columns import best, only, stated_unit
from kitectl.tables.flags import FLAG
from kitectl.tables.units import ANGLE, SPEED, unit_of

_IN_WATER = {
    **{
        role: (
            f"{way}_sea_water_velocity",
            f"surface_{way}_sea_water_velocity",
            f"sea_water_{axis}_velocity",
            f"{axis}_sea_water_velocity",
        )
        for role, way, axis in (("east", "eastward", "x"), ("north", "northward", "y"))
    },
    "speed": ("sea_water_speed",),
    "direction": (
        "sea_water_velocity_to_direction",
        "direction_of_sea_water_velocity",
        "sea_water_velocity_from_direction",
    ),
}
_IN_AIR = {
    "east": ("eastward_wind", "x_wind"),
    "north": ("northward_wind", "y_wind"),
    "speed": ("wind_speed",),
    "direction": ("wind_from_direction", "wind_to_direction"),
}
_USUAL = {
    "east": ("uo", "water_u", "ucur", "u_eastward", "east", "u", "u_sur"),
    "north": ("vo", "water_v", "vcur", "v_northward", "north", "v", "v_sur"),
    "speed": ("current_speed", "water_spd", "speed"),
    "direction": ("current_direction", "water_dir", "direction"),
}
_PAIRS = ("east", "north"), ("speed", "direction")

# The side lobes of a beam at 25° echo from the surface over the last tenth of its range.
_CLEAN_SHARE_OF_RANGE = 0.9


def read(path: Path, flow: Flow, choices: Choices) -> Profiles:
    with netcdf.opened(path, choices) as whole:
        source = rows_of_one_station(whole)
        found = _variables(source, flow)
        first = next(iter(found.values()))
        time, times = netcdf.time_of(source, first)
        site = Site(source, first, time)
        vertical = netcdf_levels.vertical_of(source, site.cut(first), time)
        dimensions = (time, vertical[0] if vertical else "level")
        velocity = _velocity(source, site, found, dimensions, flow)
        if vertical is None:
            if (heights := netcdf_levels.heights_by_row(source, times, time, flow)) is not None:
                rows = Profiles(times, heights, velocity[:, 0], source.account)
                return gridded(path, rows, choices)
            return Profiles(times, np.zeros(1), velocity, source.account)
        heights = netcdf_levels.heights(source, site, *vertical, time, flow)
        if vertical[1].name == "range":
            _drop_echoes(source, site, velocity, vertical[1], time, flow)
        return Profiles(times, heights, velocity, source.account)


def _variables(source: Source, flow: Flow) -> dict[str, Any]:
    """East and north, or else speed and any direction. Metadata outranks a variable's name."""
    dataset, words = source.dataset, current_names.vocabulary(flow.is_air)
    given = source.choices.columns.keys() & {"east", "north", "speed"}
    if "vel" in dataset and "dir" in dataset["vel"].coords and not given:
        if not {"E", "N"} <= set(map(str, dataset["dir"].to_numpy())):
            raise InputError(
                f"{source.path} is in beam or instrument axes. Rotate it to earth axes first."
            )
        return {role: dataset["vel"].sel(dir=role[0].upper(), drop=True) for role in _PAIRS[0]}
    standard = _IN_AIR if flow.is_air else _IN_WATER
    unlike = rf"{words.foreign}|sound|{FLAG}"
    pairs = [pair for pair in _PAIRS if not given or given & set(pair)]

    def by_standard_name(role: str) -> Any:
        found = netcdf.find(source, role, standard[role], _USUAL[role], unlike)
        is_told = found is None or netcdf.standard_name(found) in standard[role]
        return found if is_told or role in source.choices.columns else None

    def by_name(role: str) -> Any:
        return netcdf.find(source, role, standard[role], _USUAL[role], unlike)

    def by_description(role: str) -> Any:
        if (found := by_name(role)) is not None or role in source.choices.columns:
            return found
        names = [name for name, each in dataset.data_vars.items() if each.ndim]
        headings = [heading_of(dataset[name]) for name in names]
        fitting = getattr(current_names.candidates(headings, words, rare=False), role)
        units = getattr(words, role).units
        fitting = [index for index in fitting if unit_of(headings[index], units, rare=False)]
        chosen = [names[index] for index in best(headings, getattr(words, role), fitting)]
        only(source.path, chosen, role, source.choices)
        return dataset[chosen[0]] if chosen else None

    for search in (by_standard_name, by_name, by_description):
        for pair in pairs:
            if (first := search(pair[0])) is None:
                continue
            second = by_description(pair[1]) if pair[0] == "speed" else search(pair[1])
            if second is not None and (pair[0] == "east" or set(second.dims) <= set(first.dims)):
                return {pair[0]: first, pair[1]: second}
            if pair[0] == "speed" and search is by_description:
                return {"speed": first}
    for role, other in (_PAIRS[0], _PAIRS[0][::-1]):
        if (alone := by_name(role)) is not None:
            raise InputError(
                f"{source.path} has {alone.name} for the current's {role} part, and nothing for "
                f"the {other}. Fetch both in one file."
            )
    raise InputError(
        f"{source.path} has no current among {listed(dataset.data_vars)}. If it has one under "
        'other names, set flow.file_columns, as in ["east=NAME", "north=NAME"].'
    )


def _velocity(
    source: Source, site: Site, found: dict[str, Any], dimensions: tuple[str, str], flow: Flow
) -> Array:
    path, account, parts = source.path, source.account, {}
    for role, variable in found.items():
        if role != "direction":
            heading = netcdf.unit_heading(variable)
            unit = stated_unit(path, heading, SPEED, UNIT_KEY, flow.file_speed_unit)
            speeds = unit.size * site.measured(variable, dimensions)
            if role != "speed":
                told = heading_of(variable)._replace(text=str(variable.name))
                speeds *= current_names.sign_of(path, told, role, source.choices)
            is_fill = np.abs(speeds) > FASTEST_FLOW_MPS  # A fill value left undeclared.
            account.drop(f"values over {FASTEST_FLOW_MPS:g} m/s", is_fill.sum())
            parts[role] = np.where(is_fill, np.nan, speeds)
            both = "east and north" if variable.name == "vel" else role
            account.take(str(variable.name), f"{both}, in {unit.name}")
    if "speed" in found:
        bearings = _bearings(source, site, found.get("direction"), dimensions, flow)
        return np.stack([parts["speed"] * np.sin(bearings), parts["speed"] * np.cos(bearings)], 2)
    x, y = parts["east"], parts["north"]
    if angle := _grid_angle(source, site, found["east"]):
        account.note(f"The grid's axes are turned by {np.degrees(angle):.1f}° to east and north.")
        x, y = x * np.cos(angle) - y * np.sin(angle), x * np.sin(angle) + y * np.cos(angle)
    return np.stack([x, y], axis=2)


def _bearings(
    source: Source, site: Site, variable: Any, dimensions: tuple[str, str], flow: Flow
) -> Array:
    path, account = source.path, source.account
    if variable is None:
        return directions.assumed_bearing(flow.toward_deg, account)
    heading = heading_of(variable)
    written = records.without_markers(site.measured(variable, dimensions), 720.0, account)
    degrees = directions.degrees_per_unit(path, heading) * written
    # The first is CF's older name, and the second NDBC's.
    names = {netcdf.standard_name(variable), variable.name}
    usual = "toward" if names & {"direction_of_sea_water_velocity", "water_dir"} else ""
    bearings, role = directions.bearings_toward(
        path, heading, degrees, DIRECTION_KEY, flow.file_direction, usual, account
    )
    account.take(str(variable.name), role)
    return bearings


def _grid_angle(source: Source, site: Site, east: Any) -> float:
    """From east to the axis that `east` runs along, anticlockwise."""
    heading, angle = heading_of(east), source.dataset.get("angle")
    if heading.has("east|eastward|zonal") or "east" in str(east.name).lower():
        return 0.0
    is_along_grid = heading.has("x|momentum") or any(d.startswith(("xi_", "s_")) for d in east.dims)
    if angle is not None and (is_along_grid or "xi" in attribute(angle, "long_name").lower()):
        unit = stated_unit(source.path, heading_of(angle), ANGLE, usual="rad")
        source.account.take("angle", f"the turn of the grid from east, in {unit.name}")
        return unit.size * float(site.plain(angle, ()))
    if not is_along_grid:
        return 0.0
    if (turn := site.grid_angle()) is None:
        source.account.warn(
            f"{east.name} runs along the model's x axis, which is taken for east since the file "
            "has no `angle`. Keep that variable, or the whole grid with flow.file_position_deg."
        )
    return turn or 0.0


def _drop_echoes(
    source: Source, site: Site, velocity: Array, ranges: Any, time: str, flow: Flow
) -> None:
    """An ADCP that looks up goes on measuring above the surface."""
    levels = np.array(ranges, dtype=np.float64)
    pressure = netcdf.find(source, "pressure", ("sea_water_pressure",), ("pressure",))
    looks_up = (flow.file_vertical or netcdf_levels.sense_of(source, ranges, levels)) == "height"
    if looks_up and pressure is not None and attribute(pressure, "units") == "dbar":
        is_echo = levels > _CLEAN_SHARE_OF_RANGE * site.plain(pressure, (time, "level"))
        source.account.take(str(pressure.name), "the depth of the instrument")
        source.account.drop(
            "bins near or above the surface", np.isfinite(velocity[is_echo, 0]).sum()
        )
        velocity[is_echo] = np.nan
