"""A NetCDF file's variables at one site, as columns with headings. xarray reads and decodes it."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from math import inf
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from kitectl.arrays import Array, Indices, Mask
from kitectl.errors import InputError, require_extra, suggest
from kitectl.readers.current_names import NOT_THE_FLOW
from kitectl.readers.grids import Site, attribute, rows_of_one_station
from kitectl.tables.account import UNUSED, Account
from kitectl.tables.columns import Source
from kitectl.tables.dates import since_1970
from kitectl.tables.flags import FLAG, is_bad
from kitectl.tables.headings import Heading, heading
from kitectl.tables.sources import is_gzip, unpacked
from kitectl.tables.times import Times
from kitectl.tables.units import TIME, parse

_MAGIC = b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"
_JULIAN_DAY_OF_1970 = 2440588
_IN_PLAIN_WORDS = {
    r"^direction_of_sea_water_velocity|^water_dir .*": "water direction toward",
    r"^mean_wave_dir .*": "wave direction from",
    r".*period_at_variance_spectral_density_maximum|^dominant_wpd .*": "peak period",
    r".*_inverse_frequency_moment": "energy period",
    r".*_second_frequency_moment|^average_wpd .*": "zero crossing period",
    r"combined wind waves and swell": "waves",
}
"""CF's, NDBC's and ERA5's names whose words would mislead."""


def is_netcdf(account: Account) -> bool:
    return unpacked(account.path, 4) in _MAGIC


@contextmanager
def opened(account: Account) -> Iterator[Any]:
    require_extra("netcdf", "Reading NetCDF", "xarray", "netCDF4")
    import netCDF4
    import xarray

    path = account.path
    content = unpacked(path) if is_gzip(path) else None
    try:
        with warnings.catch_warnings(), netCDF4.Dataset(path.resolve(), memory=content) as file:
            warnings.simplefilter("ignore")
            # Only the times that we use are decoded, since others may have no date.
            store = xarray.backends.NetCDF4DataStore(file)
            dataset = xarray.open_dataset(store, decode_times=False, decode_timedelta=False)
            account.columns |= dict.fromkeys(map(str, dataset.variables), UNUSED)
            yield rows_of_one_station(account, dataset)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path} is damaged NetCDF: {error}. Fetch it again.") from None
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"{path} is NetCDF in a form that cannot be read: {error}. Save the variables for "
            "your site in a file of their own, or as CSV."
        ) from None


def heading_of(variable: Any) -> Heading:
    """Describes a variable by its standard name, or else by its own and its long one."""
    unit, standard = attribute(variable, "units"), attribute(variable, "standard_name")
    own = f"{variable.name} {attribute(variable, 'long_name')}"
    # A standard name does not say everything.
    more = " ".join(map(heading(own).has, (FLAG, r"std\w*|sd|err\w*", "magnetic", NOT_THE_FLOW)))
    more += " magnetic" * bool(re.search("(to|from) magnetic", attribute(variable, "comment")))
    is_ndbc = re.match(r"water_dir|mean_wave_dir|\w+_wpd", own)
    told = f"{standard if standard and not is_ndbc else own} {more}"
    for name, plain in _IN_PLAIN_WORDS.items():
        told = re.sub(name, plain, told)
    unit = "" if unit == "1" else unit
    return heading(re.sub(r"[()\[\]]", " ", told), unit)._replace(text=str(variable.name))


@dataclass
class Variables(Source):
    """The first variable that is read settles the site, the time and the levels of all."""

    dataset: Any
    site: Site | None = None

    @classmethod
    def of(cls, account: Account, dataset: Any) -> "Variables":
        headings = [heading_of(each) for each in dataset.data_vars.values() if each.ndim]
        return cls(account, headings, "", dataset)

    def variable(self, column: int) -> Any:
        return self.dataset[self.headings[column].text]

    def located(self, column: int) -> Site:
        if self.site is None:
            variable = self.variable(column)
            self.site = Site(self.account, self.dataset, variable, self._time_of(variable))
        return self.site

    def numbers(self, column: int, most: float = inf) -> Array:
        variable = self.variable(column)
        values = self.located(column).values(variable)
        beyond = _is_invalid(variable, values)
        self.account.drop("values never written, or beyond their valid range", beyond.sum())
        return np.where(beyond, np.nan, values)

    def labels(self, column: int) -> tuple[Indices, list[str]]:
        assert self.site  # A flag is read after what it flags.
        codes = self.site.values(self.variable(column))
        different, places = np.unique(codes, return_inverse=True)
        return places.reshape(codes.shape), [f"{c:.15g}".replace("nan", "") for c in different]

    def error(self, rows: Mask, column: int, fault: str) -> InputError:
        value = np.broadcast_to(self.numbers(column), rows.shape)[rows][0]
        return self.account.refusal(
            f"A value of {value:g} in {self.name(column)} {fault}. If it marks a missing value, "
            "declare it as the variable's _FillValue."
        )

    def is_flag_of(self, flag: int, used: Sequence[int]) -> bool | None:
        variable, name = self.variable(flag), self.headings[flag].text
        is_flag = self.headings[flag].has(FLAG) or "flag_meanings" in variable.attrs
        if not (is_flag and set(variable.dims) <= set(self.variable(used[0]).dims)):
            return False
        self.located(used[0])
        owners = {
            key
            for key, each in self.dataset.variables.items()
            if name in attribute(each, "ancillary_variables").split()
            or name.lower().startswith(f"{key}_q".lower())
        }
        return any(self.headings[each].text in owners for each in used) if owners else None

    def legend(self, flag: int) -> dict[str, str]:
        attrs = self.variable(flag).attrs
        meanings = str(attrs.get("flag_meanings", "")).replace(",", " ").split()
        codes = attrs.get("flag_values", attrs.get("flag_masks", ()))
        codes = re.findall(r"-?\d+", codes) if isinstance(codes, str) else np.atleast_1d(codes)
        legend = {f"{float(code):g}": text for code, text in zip(codes, meanings, strict=False)}
        if "flag_masks" in attrs:  # A bit is set when a test has failed (CF 3.5).
            failed = sum(int(code) for code, text in legend.items() if is_bad(text) is not False)
            return {s: "bad" if int(s) & failed else "good" for s in self.labels(flag)[1] if s}
        return legend

    def _time_of(self, variable: Any) -> Any:
        found = [
            self.dataset[name]
            for name, each in self.dataset.variables.items()
            if each.ndim == 1 and each.dims[0] in variable.dims
            if " since " in attribute(each, "units") or "time" in str(name).lower()
        ]
        if name := self.account.choices.columns.get("time"):
            self.account.honoured.add("columns time")
            if name not in self.dataset.variables:
                remedy = suggest(name, map(str, self.dataset.variables))
                raise self.account.refusal(f"It has no variable {name!r:.60}. {remedy}")
            found = [self.dataset[name]]
        if not found:
            fault = "has no axis of time with CF units. Add one, or join the files of several times"
            raise self.account.refusal(f"{variable.name} {fault}.")
        return max(found, key=_rank_as_time)

    def times(self) -> Times:
        import xarray

        assert self.site
        time = self.site.time
        text = self.dataset.get("Times")
        if text is not None and text.dims == time.dims:  # FVCOM rounds `time` to minutes.
            time = text
        self.account.columns[str(time.name)] = "time"
        if time.dtype.kind in "OSU":
            spelt = np.char.replace(time.to_numpy().astype(str), "_", "T")
            return Times(
                since_1970(pd.to_datetime(spelt, format="ISO8601", utc=True).tz_convert(None)), True
            )
        if attribute(self.dataset.get("time2", time), "units").startswith("msec"):  # USGS's EPIC
            days, fine = (np.array(self.dataset[name], dtype=float) for name in ("time", "time2"))
            return Times(86400.0 * (days - _JULIAN_DAY_OF_1970) + 1e-3 * fine, True)
        units = attribute(time, "units")
        step, _, start = units.partition(" since ")
        if not (unit := parse(step, TIME)) or step.startswith(("month", "year")):
            raise self.account.refusal(
                f"{time.name} is in {units!r:.60}, which is no fixed length of time. Give it units "
                'such as "seconds since 1970-01-01".'
            )
        if start[:1].isdigit():
            moments = xarray.decode_cf(xarray.Dataset({"at": time.variable}))["at"].to_numpy()
            if moments.dtype.kind == "M":  # Else it is in a model's own calendar.
                return Times(since_1970(moments), True)
        return Times(unit.size * np.array(time, dtype=np.float64), False)


def _rank_as_time(each: Any) -> tuple[bool, ...]:
    """Ranks a variable as the time. A forecast has that of its run too."""
    is_run = "reference" in attribute(each, "standard_name") or "run" in str(each.name)
    is_told = attribute(each, "standard_name") == "time" or attribute(each, "axis") == "T"
    return not is_run, " since " in attribute(each, "units"), is_told, each.name in each.dims


def _is_invalid(variable: Any, values: Array) -> Mask:
    """Returns what xarray leaves in: values never written, or beyond the valid range (CF 2.5.1)."""
    from netCDF4 import default_fillvals

    attrs, encoding = variable.attrs, variable.encoding
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    packed = (values - encoding.get("add_offset", 0.0)) / encoding.get("scale_factor", 1.0)
    fill = default_fillvals.get(stored.str[1:], np.nan) if stored.itemsize > 1 else np.nan
    beyond = np.zeros(values.shape, dtype=bool)
    stated = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    for limit, sign in zip(np.atleast_1d(np.array(stated, dtype=object)), (-1, 1), strict=False):
        if isinstance(limit, Real):  # A whole number is in packed units.
            ours = packed if isinstance(limit, Integral) else values
            beyond |= sign * (ours - float(limit)) > 1e-5 * abs(float(limit))
    if "scale_factor" in encoding and 2 * beyond.sum() > np.isfinite(values).sum():
        beyond[:] = False  # Its writer mixed up the packed units and the true ones.
    return np.asarray(beyond | np.isclose(packed, fill, rtol=1e-6, atol=0.5))
