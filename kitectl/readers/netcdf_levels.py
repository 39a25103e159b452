"""The levels of a NetCDF variable: depths, heights, ranges, or a model's own (CF 4.3.3)."""

import re
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError, require_extra
from kitectl.readers.grids import Site
from kitectl.readers.levels import heights_of, heights_of_bins
from kitectl.readers.netcdf import Source, attribute, heading_of, standard_name
from kitectl.settings.ocean import Flow
from kitectl.tables.times import Times

_NAMED = (
    r"(bin_?|water_|cell_)?(depth|deph|range|height|altitude|distance)(?!\w*_(max|min|std|count|q|bnd))\w*"
    r"|z|lev|level|pres"
)
_OF_MODEL = r"s_rho|s_w|sc_r|sigma|siglay|siglev"
_NUMBERED = r"bins?|cells?|layers?|k"
_ROMS_TERMS = "s: {} C: Cs_r eta: zeta depth: h depth_c: hc"
_DATUMS = {
    "eta": {"standard_name": "sea_surface_height_above_geoid"},
    "depth": {"standard_name": "sea_floor_depth_below_geoid"},
}
"""cf-xarray needs these names, which models often leave out."""
_SAME_DEPTH = 0.1


def vertical_of(source: Source, variable: Any, time: str) -> tuple[str, Any] | None:
    """The dimension along which its levels lie, and the variable that places them."""
    found = []
    for key, each in source.dataset.variables.items():
        name = str(key).lower()
        axes = [d for d in each.dims if d != time and variable.sizes.get(d, 0) > 1]
        is_model = "formula_terms" in each.attrs or re.fullmatch(_OF_MODEL, name)
        is_told = "positive" in each.attrs or attribute(each, "axis") == "Z"
        is_named = any(re.fullmatch(_NAMED, text) for text in (name, standard_name(each)))
        if not axes or (len(axes) > 1 and not is_model) or "floor_depth" in standard_name(each):
            continue
        if re.search(r"(?i)stat|site|node|nele|series", axes[0]):
            continue
        if is_model or is_told or is_named or re.fullmatch(_NUMBERED, name):
            merit = bool(is_model), bool(is_told or is_named), key in variable.coords, is_told
            found.append((merit, axes[0], key))
    if not found:
        return None
    _, dimension, key = max(found, key=lambda each: each[0])
    return dimension, source.dataset[key]


def _written_levels(site: Site, vertical: Any, dimension: str, time: str) -> Array:
    """Those that move with the tide are taken at their mean."""
    return np.asarray(np.nanmean(site.plain(vertical, (time, dimension)), axis=0))


def heights(
    source: Source, site: Site, dimension: str, vertical: Any, time: str, flow: Flow
) -> Array:
    name, heading = str(vertical.name), heading_of(vertical)
    if "formula_terms" in vertical.attrs or re.fullmatch(_OF_MODEL, name.lower()):
        source.account.take(name, "the model's levels, turned into depths")
        return flow.water_depth_m + _elevations(source, site, dimension, vertical, time, flow)
    levels = _written_levels(site, vertical, dimension, time)
    unit = attribute(vertical, "units").lower()
    is_counted = re.fullmatch(rf"{_NUMBERED}|lev|level", name.lower()) and not unit
    if unit in ("1", "level", "layer", "index", "count") or (
        is_counted and np.all(np.diff(levels) == 1)
    ):
        source.account.take(name, "the bin's number")
        otherwise = f'flow.file_series = "{dimension}={levels[0]:g}"'
        return heights_of_bins(source.path, levels - levels.min() + 1.0, flow, otherwise)
    if not unit and "sigma" in " ".join(heading.words) + attribute(vertical, "long_name").lower():
        raise _unplaced(source, vertical, dimension, "formula_terms")
    found, role = heights_of(
        source.path, heading, levels, flow, source.account, sense_of(source, vertical, levels)
    )
    source.account.take(name, role)
    return found


def heights_by_row(source: Source, times: Times, time: str, flow: Flow) -> Array | None:
    """Where the file is a table, as ERDDAP's are, with a row for each time and level."""
    if (np.diff(times.seconds) > 0.0).all():
        return None
    for name, each in source.dataset.variables.items():
        if each.dims == (time,) and re.fullmatch(_NAMED, str(name).lower()):
            vertical, levels = source.dataset[name], np.array(each, dtype=np.float64)
            if len(np.unique(np.column_stack([times.seconds, levels]), axis=0)) > len(
                np.unique(times.seconds)
            ):
                sense = sense_of(source, vertical, levels)
                found, role = heights_of(
                    source.path, heading_of(vertical), levels, flow, source.account, sense
                )
                source.account.take(str(name), role)
                return found
    return None


def sense_of(source: Source, vertical: Any, levels: Array) -> str:
    if vertical.name == "range":
        return {"up": "height", "down": "depth"}.get(attribute(source.dataset, "orientation"), "")
    positive = attribute(vertical, "positive").lower()
    # Nothing lies under the seabed, so negative heights count from the surface (CF 4.3).
    hangs = np.nanmax(levels) <= 0.0 or (positive == "up" and np.nanmean(levels) < 0.0)
    return "depth" if positive == "down" or hangs else ""


def _unplaced(source: Source, vertical: Any, dimension: str, lacking: str) -> InputError:
    return InputError(
        f"{source.path}: {vertical.name} numbers a model's levels, and without {lacking} their "
        "depths are not known. Fetch the file with that, or choose one level with "
        f'flow.file_series = "{dimension}=…".'
    )


def _elevations(
    source: Source, site: Site, dimension: str, vertical: Any, time: str, flow: Flow
) -> Array:
    """Above the mean surface, so negative."""
    require_extra("netcdf", "Reading a model's levels", "cf_xarray")
    import cf_xarray  # noqa: F401 (it adds `cf` to datasets)
    import xarray

    dataset, formula = source.dataset, attribute(vertical, "formula_terms")
    kind = standard_name(vertical).replace("ocean_sigma/general_", "ocean_sigma_")
    if not formula and "Vtransform" in dataset:
        formula = _ROMS_TERMS.format(vertical.name)
        kind = f"ocean_s_coordinate_g{float(dataset['Vtransform'].max()):.0f}"
    if not (formula and kind):
        raise _unplaced(source, vertical, dimension, "formula_terms and a standard_name")
    terms = {}
    for term, name in re.findall(r"(\w+):\s*(\S+)", formula):
        name = {"Cs_rho": "Cs_r"}.get(name, name) if name not in dataset.variables else name
        if name in dataset.variables:
            values = np.nanmean(site.plain(dataset[name], (time, dimension)), axis=0)
            terms[term] = ("level", values) if len(values) > 1 else ((), values[0])
            source.account.take(name, source.account.columns[str(vertical.name)])
        elif name in dataset.attrs:
            values = np.asarray(dataset.attrs[name], dtype=np.float64)
            terms[term] = ("level", values) if values.ndim else ((), values)
        elif term == "eta":
            terms[term] = ((), np.float64(0.0))
        else:
            raise _unplaced(source, vertical, dimension, name)
    point = xarray.Dataset(
        {f"term_{term}": (*value, _DATUMS.get(term, {})) for term, value in terms.items()}
    )
    written = " ".join(f"{term}: term_{term}" for term in terms)
    attrs = {"standard_name": kind, "formula_terms": written, "axis": "Z"}
    try:
        point = point.assign_coords(level=("level", np.arange(point.sizes["level"]), attrs))
        point.cf.decode_vertical_coords(outnames={"level": "z"})
    except (KeyError, NotImplementedError, TypeError):
        raise _unplaced(source, vertical, dimension, f"a formula for {kind}") from None
    depth = float(terms["depth"][1]) if "depth" in terms else flow.water_depth_m
    if abs(depth - flow.water_depth_m) > _SAME_DEPTH * depth:
        source.account.warn(
            f"The water there is {depth:.4g} m deep, but flow.water_depth_m is "
            f"{flow.water_depth_m:g}. Its levels hang from the surface."
        )
    return np.array(point["z"], dtype=np.float64)
