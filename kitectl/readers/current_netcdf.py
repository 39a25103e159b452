"""Currents in NetCDF: their axes, and their levels, which may be a model's own (CF 4.3.3)."""

import re
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import require_extra
from kitectl.readers import dolfyn, levels, netcdf
from kitectl.readers.current_columns import turned, velocity_of
from kitectl.readers.grids import LEVEL, NUMBERED, OF_MODEL, Site, attribute
from kitectl.readers.levels import Profiles
from kitectl.readers.netcdf import Variables, heading_of
from kitectl.settings.ocean import Flow
from kitectl.tables.account import Account
from kitectl.tables.headings import heading
from kitectl.tables.units import ANGLE, parse

_ROMS_TERMS = "s: {} C: Cs_r eta: zeta depth: h depth_c: hc"
_OWN_AXES = re.compile(r"(?i)'coord(inate)?_?sys\w*': '(xyz|beam|inst\w*|ship)'")
_DATUMS = {
    "eta": {"standard_name": "sea_surface_height_above_geoid"},
    "depth": {"standard_name": "sea_floor_depth_below_geoid"},
}
"""cf-xarray needs these names, which models often leave out."""


def read(account: Account, flow: Flow) -> Profiles:
    with netcdf.opened(account) as dataset:
        source = Variables.of(account, dolfyn.as_cf(account, dataset, flow))
        velocity, column = velocity_of(source, flow)
        site, times = source.located(column), source.times()
        if account.columns[source.name(column)].startswith("east"):
            velocity = turned(velocity, _grid_angle(source, column))
        if site.vertical:
            return Profiles(times, _heights(source, site, *site.vertical, flow), velocity)
        heights = _level_of_rows(source, column, times.seconds, flow)
        if len(heights) > 1:
            return levels.gridded(account, times, heights, velocity[:, 0])
        return Profiles(times, heights, velocity)


def _level_of_rows(source: Variables, column: int, seconds: Array, flow: Flow) -> Array:
    """Returns each row's height if a time has several rows, as in ERDDAP's. Else there is one."""
    variable, site = source.variable(column), source.located(column)
    for name, each in source.dataset.variables.items():
        if re.fullmatch(LEVEL, str(name).lower()) and set(each.dims) <= set(variable.dims):
            written = site.values(source.dataset[name])[:, 0]
            is_by_row = np.nanstd(written) > 0.0 and len(np.unique(seconds)) < len(seconds)
            # The height of a single level matters only if the flow is sheared.
            if is_by_row or (flow.shear_exponent and name in variable.coords):
                written = written if is_by_row else np.nanmean(written, keepdims=True)
                return _placed(source.account, source.dataset[name], written, flow)
    told = heading(
        f"{variable.name} {attribute(variable, 'long_name')}" * bool(flow.shear_exponent)
    )
    return levels.height_of(source.account, levels.place_of(told), flow)


def _grid_angle(source: Variables, column: int) -> float:
    """Returns the angle from east to the axis that the east part runs along, anticlockwise."""
    account, east, angle = source.account, source.variable(column), source.dataset.get("angle")
    is_named = "east" in account.choices.columns
    is_roms = any(each.startswith(("xi_", "s_")) for each in east.dims)
    is_along_grid = source.headings[column].has("x|momentum") or is_roms or angle is not None
    if re.search("(?i)east|zonal", f"{source.headings[column].words} {east.name}"):
        return 0.0
    if (axes := _OWN_AXES.search(str(source.dataset.attrs))) and not is_named:
        remedy = "Name it only if it has since been turned to point east."
        source.ask_role(
            f"By the file, {east.name} is in {axes[2]} axes. {remedy}", "east", [column]
        )
    if not is_along_grid:
        return 0.0
    if angle is not None and (unit := parse(attribute(angle, "units") or "rad", ANGLE)):
        account.columns["angle"] = f"the turn of the grid from east, in {unit.name}"
        return unit.size * float(source.located(column).values(angle)[0, 0])
    if not is_named and not {"lon", "longitude"} & set(east.dims):
        remedy = "Fetch the eastward velocity or `angle`. Name it only if that axis points east."
        source.ask_role(f"{east.name} runs along the model's x axis. {remedy}", "east", [column])
    return 0.0


def _placed(account: Account, vertical: Any, written: Array, flow: Flow) -> Array:
    sense = "depth" if attribute(vertical, "positive").lower() == "down" else ""
    heights, role = levels.heights_of(account, heading_of(vertical), written, flow, sense)
    account.columns[str(vertical.name)] = role
    return heights


def _heights(source: Variables, site: Site, dimension: str, vertical: Any, flow: Flow) -> Array:
    account, name, unit = source.account, str(vertical.name), attribute(vertical, "units").lower()
    is_sigma = not unit and "sigma" in f"{vertical.attrs}".lower()
    if "formula_terms" in vertical.attrs or re.fullmatch(OF_MODEL, name.lower()) or is_sigma:
        account.columns[name] = "the model's levels, turned into depths"
        return flow.water_depth_m + _elevations(source, site, dimension, vertical)
    written = np.nanmean(site.values(vertical), axis=0)  # They may move with the tide.
    is_counted = re.fullmatch(rf"(?i){NUMBERED}|lev|level", name) and (np.diff(written) == 1).all()
    if unit in ("1", "level", "layer", "index", "count") or (is_counted and not unit):
        account.columns[name] = "the bin's number"
        one = f'Or choose one, with flow.file_series = "{dimension}={written[0]:g}".'
        return levels.heights_of_bins(account, written - written.min() + 1.0, flow, one)
    return _placed(account, vertical, written, flow)


def _elevations(source: Variables, site: Site, dimension: str, vertical: Any) -> Array:
    """Returns a model's levels above the mean surface, so negative."""
    require_extra("netcdf", "Reading a model's levels", "cf_xarray")
    import cf_xarray  # noqa: F401 (it adds `cf` to datasets)
    import xarray

    def unplaced(lacking: str) -> Exception:
        problem = (
            f"{vertical.name} numbers a model's levels, and without {lacking} their depths are not "
            "known. Fetch the file with that, or choose one level."
        )
        written = source.dataset[dimension].to_numpy()
        source.account.ask(problem, "series", *(f"{dimension}={each}" for each in written))
        return source.account.refusal()

    dataset, formula = source.dataset, attribute(vertical, "formula_terms")
    kind = attribute(vertical, "standard_name").replace("ocean_sigma/general_", "ocean_sigma_")
    if not formula and "Vtransform" in dataset:
        formula = _ROMS_TERMS.format(vertical.name)
        kind = f"ocean_s_coordinate_g{float(dataset['Vtransform'].max()):.0f}"
    if not (formula and kind):
        raise unplaced("formula_terms and a standard_name")
    terms = {}
    for term, name in re.findall(r"(\w+):\s*(\S+)", formula):
        name = "Cs_r" if name == "Cs_rho" and name not in dataset.variables else name
        if name in dataset.variables:
            values = np.nanmean(site.values(dataset[name]), axis=0).squeeze()
            source.account.columns[name] = source.account.columns[str(vertical.name)]
        elif name in dataset.attrs or term == "eta":
            values = np.asarray(dataset.attrs.get(name, 0.0), dtype=np.float64)
        else:
            raise unplaced(name)
        terms[term] = ("level",)[: values.ndim], values, _DATUMS.get(term, {})
    point = xarray.Dataset({f"term_{term}": value for term, value in terms.items()})
    written = " ".join(f"{term}: term_{term}" for term in terms)
    attrs = {"standard_name": kind, "formula_terms": written, "axis": "Z"}
    try:
        point = point.assign_coords(level=("level", np.arange(point.sizes["level"]), attrs))
        point.cf.decode_vertical_coords(outnames={"level": "z"})
    except (KeyError, NotImplementedError, TypeError):
        raise unplaced(f"a formula for {kind}") from None
    return np.array(point["z"], dtype=np.float64)
