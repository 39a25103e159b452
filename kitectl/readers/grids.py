"""Cuts one site out of a NetCDF grid or list of stations, and reads variables there."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.errors import InputError
from kitectl.readers import netcdf
from kitectl.readers.netcdf import Source, attribute, standard_name
from kitectl.tables.account import listed
from kitectl.tables.flags import FLAGGED
from kitectl.tables.stations import distances_km, is_same_label, note_point, wanted_series

MOST_VALUES = 20_000_000

_POINTS_TRIED = 9
_SAME_CELL = 1.5
_STAGGERED = {"xi_u": "xi_rho", "eta_v": "eta_rho"}
"""ROMS keeps u and v between its points, and all else on them."""
_ALIGNED = {"eta_u": "eta_rho", "xi_v": "xi_rho"}


def rows_of_one_station(source: Source) -> Source:
    """A file that is a table, as ERDDAP's are, names the station in every row."""
    dataset, choices = source.dataset, source.choices
    for name, dimension, labels in _stations_by_row(dataset):
        if not 1 < len(names := np.unique(labels)) < len(labels):
            continue
        for _, value in wanted_series(choices, source.account):
            if chosen := [label for label in names if is_same_label(label, value)]:
                source.account.honoured.add(f"series {value}")
                source.account.take(name, f"the choice of series: {value}")
                return source._replace(dataset=dataset.isel({dimension: labels == chosen[0]}))
        raise InputError(
            f"{source.path} holds several series, by {name}: {listed(names)}. Which is meant? Set "
            f"{choices.keys}series to one."
        )
    return source


def _stations_by_row(dataset: Any) -> Iterator[tuple[str, str, Any]]:
    """Each variable that could tell them, its rows' axis and their labels (CF 9.3)."""
    for name, each in dataset.variables.items():
        if each.ndim != 1:
            continue
        is_label = "cf_role" in each.attrs and attribute(each, "cf_role") != "profile_id"
        if stations := attribute(each, "instance_dimension"):
            yield str(name), each.dims[0], _names(dataset, stations)[each.to_numpy().astype(int)]
        elif (rows := attribute(each, "sample_dimension")) and "profile" not in each.dims[0]:
            labels = np.repeat(_names(dataset, each.dims[0]), each.to_numpy().astype(int))
            yield str(name), rows, labels
        elif is_label or re.fullmatch(r"(?i)station(_?(id|name))?", str(name)):
            yield str(name), each.dims[0], np.array(_texts(each))


def _names(dataset: Any, dimension: str) -> Any:
    named = (
        v for v in dataset.variables.values() if v.dims == (dimension,) and "cf_role" in v.attrs
    )
    numbered = [str(index) for index in range(dataset.sizes[dimension])]
    return np.array(next(map(_texts, named), numbered))


def _texts(variable: Any) -> list[str]:
    values = variable.to_numpy()
    return [
        (v.decode(errors="replace") if isinstance(v, bytes) else str(v)).strip() for v in values
    ]


def coordinates(dataset: Any, variable: Any, time: str) -> tuple[Any, Any] | None:
    """Its latitude and longitude, each over all of its horizontal axes."""
    import xarray

    found = []
    for name, unit in (("lat", "n"), ("lon", "e")):
        fitting = [
            dataset[key].isel({time: 0}, missing_dims="ignore")
            for key, each in dataset.variables.items()
            if set(each.dims) <= set(variable.dims)
            and (
                re.fullmatch(rf"degrees?_?{unit}\w*", attribute(each, "units").lower())
                or re.fullmatch(rf"(nav_)?{name}(g?itude|c|_rho)?", str(key).lower())
                or (
                    standard_name(each) in ("latitude", "longitude")
                    and standard_name(each).startswith(name)
                )
            )
            and not attribute(each, "units").startswith(("m", "km"))
        ]
        if not fitting:
            return None
        found.append(max(fitting, key=lambda each: each.size).reset_coords(drop=True))
    latitude, longitude = xarray.broadcast(*found)
    return latitude, longitude


class Site:
    """The point that the settings choose, on the grid of `variable`."""

    def __init__(self, source: Source, variable: Any, time: str) -> None:
        self._source, self._time = source, time
        self._index: dict[str, int] = {}
        self._position: tuple[float, float] | None = None
        dataset = source.dataset
        for name, value in wanted_series(source.choices, source.account):
            self._choose(variable, name, value)
        is_roms = "lat_rho" in dataset.variables and "lon_rho" in dataset.variables
        self._grid = coordinates(dataset, dataset["lat_rho"] if is_roms else variable, time)
        if self._grid and source.choices.position_deg:
            self._locate(variable, *(self._at_index(each) for each in self._grid))

    def _at_index(self, variable: Any) -> Any:
        return variable.isel(self._index, missing_dims="ignore")

    def _labels(self, dimension: str) -> list[list[str]]:
        """Each way in which the file names the points along it. With none, they count from 0."""
        dataset = self._source.dataset
        named = [
            _texts(variable)
            for name, variable in dataset.variables.items()
            if variable.dims == (dimension,)
            and (name == dimension or variable.dtype.kind in "OSU" or "cf_role" in variable.attrs)
        ]
        named.sort(key=lambda labels: labels[0][:1].isdigit())
        return named or [[str(index) for index in range(dataset.sizes[dimension])]]

    def _choose(self, variable: Any, name: str, value: str) -> None:
        path, keys = self._source.path, self._source.choices.keys
        open_axes = [d for d in variable.dims if d != self._time and d not in self._index]
        open_axes.sort(key=lambda each: not re.search(r"(?i)stat|site|buoy|series", each))
        for dimension in [name] if name in self._source.dataset.dims else open_axes:
            for labels in self._labels(dimension):
                for index, label in enumerate(labels):
                    if is_same_label(label, value):
                        self._index[dimension] = index
                        self._source.account.honoured.add(f"series {value}")
                        self._source.account.note(f"It is read where {dimension} is {label}.")
                        return
        known = "; ".join(f"{d}={listed(self._labels(d)[0], 'or')}" for d in open_axes)
        raise InputError(
            f"{path} has no series {value!r:.60}, as {keys}series asks. "
            f"{f'Choose from {known}' if known else 'Remove it'}."
        )

    def _locate(self, variable: Any, latitude: Any, longitude: Any) -> None:
        """The nearest point that is in the water."""
        source, position = self._source, self._source.choices.position_deg
        latitudes, longitudes = (np.array(each, dtype=np.float64) for each in (latitude, longitude))
        distances = np.nan_to_num(distances_km(position, latitudes, longitudes), nan=np.inf).ravel()
        nearest = np.argsort(distances)[:_POINTS_TRIED]
        first = latitudes.flat[nearest[0]], longitudes.flat[nearest[0]]
        spacing = np.sort(distances_km(first, latitudes, longitudes).ravel())[:4].max()
        if len(distances) > 1 and distances[nearest[0]] > _SAME_CELL * spacing:
            raise InputError(
                f"{source.path} covers {_extent(latitude, longitude)}, and its nearest point is "
                f"{distances[nearest[0]]:.0f} km from {source.choices.keys}position_deg. Give "
                "[latitude, longitude] within that."
            )
        chosen = dict(self._index)
        for flat in nearest:
            place = np.unravel_index(flat, latitudes.shape)
            self._index = chosen | dict(zip(latitude.dims, map(int, place), strict=True))
            self._position = float(latitudes.flat[flat]), float(longitudes.flat[flat])
            mask = source.dataset.get("mask_rho")
            is_wet = mask is None or float(self.cut(mask).max()) > 0.5
            if is_wet and self.cut(variable).notnull().any():
                note_point(source.account, *self._position, distances[flat])
                if flat != nearest[0]:
                    source.account.warn("The nearest point is dry or empty, so the next is taken.")
                return
        raise InputError(
            f"{source.path} has only land or missing values near "
            f"{source.choices.keys}position_deg. Move it further out to sea."
        )

    def cut(self, variable: Any) -> Any:
        """At the site, on whatever grid it lies."""
        index: dict[str, int | slice] = dict(self._index)
        for own, centre in _ALIGNED.items():
            if centre in self._index and own in variable.dims:
                index[own] = self._index[centre]
        between = [d for d in variable.dims if _STAGGERED.get(d) in self._index]
        for own in between:
            after = self._index[_STAGGERED[own]]
            index[own] = slice(max(after - 1, 0), after + 1)
        variable = variable.isel(index, missing_dims="ignore")
        if between:
            return variable.mean(between, keep_attrs=True)
        grid = coordinates(self._source.dataset, variable, self._time) if self._position else None
        if self._position and grid and grid[0].ndim:
            latitudes, longitudes = (np.array(each, dtype=np.float64) for each in grid)
            flat = np.nanargmin(distances_km(self._position, latitudes, longitudes))
            place = np.unravel_index(flat, latitudes.shape)
            variable = variable.isel(dict(zip(grid[0].dims, place, strict=True)))
        return variable

    def grid_angle(self) -> float | None:
        """Of the grid's x axis, anticlockwise from east, by the points on either side."""
        if not (self._grid and self._position):
            return None
        axes = list(self._grid[0].dims)
        if len(axes) != 2:
            return None
        dataset = self._source.dataset
        is_x = [
            d for d in axes if attribute(dataset[d], "axis") == "X" or re.match(r"(?i)x|lon|i$", d)
        ]
        across = is_x[0] if is_x else axes[-1]
        near = slice(max(self._index[across] - 1, 0), self._index[across] + 2)
        latitudes, longitudes = (
            np.radians(
                np.array(each.isel(self._index | {across: near}, missing_dims="ignore"), float)
            )
            for each in self._grid
        )
        east = np.sin(longitudes[-1] - longitudes[0]) * np.cos(latitudes.mean())
        return float(np.arctan2(latitudes[-1] - latitudes[0], east))

    def plain(self, variable: Any, dimensions: Sequence[str]) -> Array:
        """At the site, with its axes in this order. Any other axis must have one point left."""
        source, variable = self._source, self.cut(variable)
        others = [name for name in variable.dims if name not in dimensions]
        for name in others:
            if variable.sizes[name] > 1:
                raise self._question(variable, name)
        if variable.size > MOST_VALUES:
            raise InputError(
                f"{source.path}: {variable.name} has over {MOST_VALUES:,} values at one site. "
                "Average or shorten it."
            )
        lacking = [name for name in dimensions if name not in variable.dims]
        ordered = variable.squeeze(others).expand_dims(lacking).transpose(*dimensions)
        values = np.array(ordered, dtype=np.float64)
        return np.where(netcdf.unwritten(variable, values), np.nan, values)

    def measured(self, variable: Any, dimensions: Sequence[str]) -> Array:
        """Without the values that the file itself calls bad."""
        source, values = self._source, self.plain(variable, dimensions)
        beyond = netcdf.beyond_valid_range(variable, values)
        source.account.drop("values beyond their variable's valid range", beyond.sum())
        bad = np.zeros_like(beyond)
        for flag in netcdf.flag_variables(source, variable):
            if set(flag.dims) <= set(variable.dims):
                bad |= netcdf.flagged(source, flag, self.plain(flag, dimensions))
        source.account.drop(FLAGGED, np.count_nonzero(bad & np.isfinite(values)))
        values[bad | beyond] = np.nan
        return values

    def _question(self, variable: Any, dimension: str) -> InputError:
        path, keys = self._source.path, self._source.choices.keys
        start = f"{path}: {variable.name} has {variable.sizes[dimension]} points along {dimension}"
        labels = self._labels(dimension)[0]
        if dimension in _STAGGERED | _ALIGNED and not self._grid:
            return InputError(f'{start}. Set {keys}series to "eta_rho=0, xi_rho=0" or the like.')
        by_label = f'{keys}series to "{dimension}={labels[0]}"'
        is_across = self._grid and (
            dimension in self._grid[0].dims or dimension in _STAGGERED | _ALIGNED
        )
        if self._grid and is_across:
            return InputError(
                f"{start}, in {_extent(*self._grid)}. Set {keys}position_deg to [latitude, "
                f"longitude]{f', or {by_label} or the like' if self._grid[0].ndim == 1 else ''}."
            )
        return InputError(f"{start}: {listed(labels)}. Which is meant? Set {by_label} or the like.")


def _extent(latitude: Any, longitude: Any) -> str:
    north, east = ([float(each.min()), float(each.max())] for each in (latitude, longitude))
    return f"{north[0]:.4g} to {north[1]:.4g}° N and {east[0]:.4g} to {east[1]:.4g}° E"
