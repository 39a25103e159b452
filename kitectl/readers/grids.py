"""Cuts one site out of a NetCDF grid or list of stations."""

import re
from typing import Any

import numpy as np

from kitectl.arrays import Array
from kitectl.tables import stations
from kitectl.tables.account import Account
from kitectl.tables.table import is_same_label

LEVEL = (
    r"(bin_?|water_|cell_)?(depth|deph|range|height|altitude|distance)"
    r"(?!\w*_(max|min|std|count|q|bnd))\w*|z|lev|level|pres"
)
OF_MODEL = r"s_rho|s_w|sc_r|sigma|siglay|siglev"
NUMBERED = r"bins?|cells?|layers?|k"

_LATITUDE = r"(?i)^(nav_)?lat(itude|c|_rho)? (?!k?m)| degrees?_?n| latitude$"
_LONGITUDE = r"(?i)^(nav_)?lon(gitude|c|_rho)? (?!k?m)| degrees?_?e| longitude$"
_SEA_MASK = r"sea_binary_mask|^(mask_rho|tmask|sea_?mask) "
_STATION = r"(?i)stat|site|buoy|node|nele|series"
_MOST_VALUES = 20_000_000
_POINTS_TRIED = 25
_ROMS = {"xi_u": "xi_rho", "eta_v": "eta_rho", "eta_u": "eta_rho", "xi_v": "xi_rho"}
_STAGGERED = "xi_u", "eta_v"
"""ROMS keeps u and v between its points, and all else on them."""


def attribute(variable: Any, name: str) -> str:
    return str(variable.attrs.get(name, "")).strip()


def _labels(dataset: Any, dimension: str) -> list[list[str]]:
    """Returns each way in which the file names the points along it, or else counts from 0."""
    named = [
        [(v.decode("latin-1") if isinstance(v, bytes) else str(v)).strip() for v in each.values]
        for name, each in dataset.variables.items()
        if each.dims == (dimension,)
        and (name == dimension or each.dtype.kind in "OSU" or "cf_role" in each.attrs)
    ]
    named.sort(key=lambda labels: labels[0][:1].isdigit())
    return named or [[str(index) for index in range(dataset.sizes[dimension])]]


def rows_of_one_station(account: Account, dataset: Any) -> Any:
    """Chooses a station in a file that has a row for each, as ERDDAP's do (CF 9.3)."""
    for name, each in dataset.variables.items():
        is_label = attribute(each, "cf_role") not in ("", "profile_id")
        if each.ndim != 1:
            continue
        if instances := attribute(each, "instance_dimension"):
            rows, labels = each.dims[0], np.array(_labels(dataset, instances)[0])[each.astype(int)]
        elif (rows := attribute(each, "sample_dimension")) and "profile" not in each.dims[0]:
            labels = np.repeat(_labels(dataset, each.dims[0])[0], each.astype(int))
        elif is_label or re.fullmatch(r"(?i)station(_?(id|name))?", str(name)):
            rows, labels = each.dims[0], np.char.strip(each.to_numpy().astype(str))
        else:
            continue
        if not 1 < len(names := np.unique(labels).tolist()) < len(labels):
            continue
        if not (chosen := [label for label in names if account.chooses("station", label)]):
            account.ask_series("station", names)
        return dataset.isel({rows: labels == (chosen or names)[0]})
    return dataset


def _coordinates(dataset: Any, variable: Any, time: str) -> tuple[Any, Array, Array] | None:
    """Returns its horizontal axes, and the latitude and the longitude over them."""
    found = []
    for spelt in _LATITUDE, _LONGITUDE:
        fitting = [
            each.isel({time: 0}, missing_dims="ignore")
            for name, each in dataset.variables.items()
            if set(each.dims) <= set(variable.dims)
            and re.search(
                spelt, f"{name} {attribute(each, 'units')} {attribute(each, 'standard_name')}"
            )
        ]
        if not fitting:
            return None
        found.append(max(fitting, key=lambda each: each.size).astype(np.float64))
    points = found[0] + 1j * found[1]  # One broadcast serves a regular grid and a curved one.
    return points.dims, points.values.real, points.values.imag


class Site:
    """The point that the settings choose on the grid of `variable`, and the axes that are left."""

    def __init__(self, account: Account, dataset: Any, variable: Any, time: Any) -> None:
        self._account, self._dataset, self.time = account, dataset, time
        self._index: dict[str, int] = {}
        self._point: tuple[float, float] | None = None
        for name, value in account.open_series():
            self._choose(variable, name, value)
        rest = dataset.isel(self._index)
        grid = _coordinates(rest, rest.get("lat_rho", rest[variable.name]), time.dims[0])
        if grid and (account.choices.position_deg or grid[1].size > 1):
            self._locate(variable, *grid)
        self.vertical = self._vertical(self.cut(variable))
        self.axes = [time.dims[0], self.vertical[0] if self.vertical else "level"]
        """Those of the values that are returned."""

    def _choose(self, variable: Any, name: str, value: str) -> None:
        axes = [d for d in variable.dims if d not in self.time.dims and d not in self._index]
        axes.sort(key=lambda each: not re.search(_STATION, each))
        for axis in (axes := [name] if name in self._dataset.dims else axes):
            for labels in _labels(self._dataset, axis):
                if found := [i for i, label in enumerate(labels) if is_same_label(label, value)]:
                    self._index[axis] = found[0]
                    self._account.note(f"It is read where {axis} is {value}.")
                    return
        raise self._account.no_series(value, _labels(self._dataset, axes[0])[0] if axes else [])

    def _locate(self, variable: Any, axes: Any, north: Array, east: Array) -> None:
        """Takes the point at the position. If that is land, it offers the nearest water."""
        account, nearest = self._account, stations.nearest_point(self._account, north, east)
        distances = stations.distances_km(account.choices.position_deg or (0.0, 0.0), north, east)
        for flat in np.argsort(distances, axis=None, stable=True)[:_POINTS_TRIED]:
            self._index |= zip(axes, map(int, np.unravel_index(flat, north.shape)), strict=True)
            self._point = float(north.flat[flat]), float(east.flat[flat])
            if account.has_asked("position") or self._is_water(variable):
                break
        else:
            raise account.refusal("It has only land or no values there. Move the position seaward.")
        if flat != nearest:
            problem = (
                "Its point at that position is land, or has no values. This is the nearest water."
            )
            account.ask(problem, "position_deg", [round(each, 5) for each in self._point])

    def _is_water(self, variable: Any) -> bool:
        """Goes by any mask. With none, land holds nothing, or zeros where the sea does not."""
        for name, each in self._dataset.variables.items():
            told = f"{name} {attribute(each, 'standard_name')}".lower()
            is_sea, is_land = re.search(_SEA_MASK, told), "land_binary_mask" in told
            if (is_sea and self.cut(each).max() < 0.5) or (is_land and self.cut(each).min() > 0.5):
                return False
        here = self.cut(variable)
        is_ever_moving = here.fillna(0.0).any() or not variable[{self.time.dims[0]: -1}].any()
        return bool(is_ever_moving and here.notnull().any())

    def _vertical(self, variable: Any) -> tuple[str, Any] | None:
        """Returns the dimension along which its levels lie, and the variable that places them."""
        found = {}
        others = {d for d in variable.dims if variable.sizes[d] > 1 and not re.search(_STATION, d)}
        for key, each in self._dataset.variables.items():
            name, standard = str(key).lower(), attribute(each, "standard_name")
            axes = [d for d in each.dims if d in others and d not in self.time.dims]
            is_model = "formula_terms" in each.attrs or bool(re.fullmatch(OF_MODEL, name))
            is_told = "positive" in each.attrs or attribute(each, "axis") == "Z"
            is_named = is_told or any(re.fullmatch(LEVEL, text) for text in (name, standard))
            is_level = is_model or is_named or re.fullmatch(NUMBERED, name)
            if is_level and len(axes) == 1 and "floor_depth" not in standard:
                found[axes[0], key] = is_model, is_named, key in variable.coords, is_told
        best = max(found, key=found.__getitem__, default=None)
        return (best[0], self._dataset[best[1]]) if best else None

    def cut(self, variable: Any) -> Any:
        """Returns a variable at the site, on whatever grid it lies."""
        index: dict[str, int | slice] = dict(self._index)
        for own in (d for d in variable.dims if _ROMS.get(d) in self._index):
            after = self._index[_ROMS[own]]
            index[own] = slice(max(after - 1, 0), after + 1) if own in _STAGGERED else after
        variable = variable.isel(index, missing_dims="ignore")
        if between := [d for d in variable.dims if isinstance(index.get(d), slice)]:
            return variable.mean(between, keep_attrs=True)
        if self._point and (grid := _coordinates(self._dataset, variable, self.time.dims[0])):
            distances = stations.distances_km(self._point, *grid[1:])
            place = np.unravel_index(distances.argmin(), distances.shape)
            return variable.isel(dict(zip(grid[0], place, strict=True)))
        return variable

    def values(self, variable: Any) -> Array:
        """Returns a variable at the site, along `axes`. It asks about any other axis."""
        variable = self.cut(variable)
        others = [name for name in variable.dims if name not in self.axes]
        for name in (each for each in others if variable.sizes[each] > 1):
            axis = _ROMS[name] if _ROMS.get(name) in self._dataset.dims else name
            self._account.ask_series(axis, _labels(self._dataset, axis)[0])
        variable = variable.isel(dict.fromkeys(others, 0), drop=True)
        if variable.size > _MOST_VALUES:
            fault = f"has over {_MOST_VALUES:,} values at one site. Average or shorten it"
            raise self._account.refusal(f"{variable.name} {fault}.")
        return np.array(variable.variable.set_dims(self.axes), dtype=np.float64)
