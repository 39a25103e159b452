"""Opens NetCDF, and finds its variables: by their CF standard names, and only then by their own."""

import re
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from kitectl.arrays import Array, Mask
from kitectl.errors import InputError, require_extra, suggest
from kitectl.tables import flags
from kitectl.tables.account import UNUSED, Account, Choices
from kitectl.tables.cells import Heading, heading
from kitectl.tables.columns import only
from kitectl.tables.rows import spelt
from kitectl.tables.sources import GZIP, unpacked
from kitectl.tables.times import Times
from kitectl.tables.units import SPEED, TIME, parse

_MAGIC = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_JULIAN_DAY_OF_1970 = 2440588
_FLAG_SUFFIXES = "_qc", "_quality_control", "_qc_agg", "_qc_flag", "_flag", "_quality_flag"


class Source(NamedTuple):
    path: Path
    dataset: Any
    choices: Choices
    account: Account


def is_netcdf(path: Path) -> bool:
    with unpacked(path) as stream:
        return stream.read(4) in _MAGIC


@contextmanager
def opened(path: Path, choices: Choices) -> Iterator[Source]:
    require_extra("netcdf", "Reading NetCDF", "xarray", "netCDF4")
    import xarray

    with ExitStack() as stack, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plain = path.resolve()
        with path.open("rb") as stream:
            is_packed = stream.read(len(GZIP)) == GZIP
        if is_packed:
            plain = Path(stack.enter_context(tempfile.TemporaryDirectory())) / "unpacked.nc"
            with unpacked(path) as packed, plain.open("wb") as target:
                shutil.copyfileobj(packed, target)
        try:
            # Only the times that we use are decoded, since others may have no date.
            options = {"decode_times": False, "decode_timedelta": False, "engine": "netcdf4"}
            dataset = stack.enter_context(xarray.open_dataset(plain, **options))
            account = Account(dict.fromkeys(map(str, dataset.variables), UNUSED))
            yield Source(path, dataset, choices, account)
        except (OSError, RuntimeError) as error:
            raise InputError(f"{path} is damaged NetCDF: {error}. Fetch it again.") from None
        except InputError:
            raise
        except ValueError as error:
            raise InputError(
                f"{path} is NetCDF in a form that cannot be read: {error}. Save the variables for "
                "your site in a file of their own, or as CSV."
            ) from None


def attribute(variable: Any, name: str) -> str:
    return str(variable.attrs.get(name, "")).strip()


def standard_name(variable: Any) -> str:
    """With any modifier, such as `status_flag`, so that it matches no plain name."""
    return attribute(variable, "standard_name").lower()


def heading_of(variable: Any) -> Heading:
    """Shown by its name, and understood by its metadata too."""
    unit = attribute(variable, "units")
    told = standard_name(variable) or f"{variable.name} {attribute(variable, 'long_name')}"
    described = heading(told.replace("(", " ").replace(")", " "), unit)
    return described._replace(text=heading(str(variable.name), unit).text)


def unit_heading(variable: Any) -> Heading:
    """One in which only `units` can name the unit."""
    return heading_of(variable)._replace(words=())


def find(
    source: Source, role: str, standard: Sequence[str], usual: Sequence[str], unlike: str = "(?!)"
) -> Any:
    """The variable that the user named, or with the earliest of those names, or None.

    `unlike` is a pattern for metadata that belies a variable's own name.
    """
    dataset, choices = source.dataset, source.choices
    if role in choices.columns:
        source.account.honoured.add(f"columns {role}")
        if (name := choices.columns[role]) and name not in dataset.variables:
            remedy = suggest(name, map(str, dataset.variables))
            raise InputError(f"{source.path} has no variable {name!r:.60}. {remedy}")
        return dataset[name] if name else None
    for name in standard:
        found = [str(key) for key, each in dataset.variables.items() if standard_name(each) == name]
        found = [key for key in found if not heading(key).has(f"{flags.FLAG}|std|error")] or found
        found = [key for key in found if key.lower() in usual] or found
        only(source.path, found, role, choices)
        if found:
            return dataset[found[0]]
    for name in (*standard, *usual):
        for key in dataset.variables:
            if str(key).lower() == name and not heading_of(dataset[key]).has(unlike):
                return dataset[key]
    return None


def time_of(source: Source, variable: Any) -> tuple[str, Times]:
    """The name of the variable's time dimension, and its times."""
    path, dataset = source.path, source.dataset

    def rank(each: Any) -> tuple[bool, ...]:
        return (
            standard_name(each) != "forecast_reference_time" and "run" not in str(each.name),
            " since " in attribute(each, "units"),
            standard_name(each) == "time" or attribute(each, "axis") == "T",
            each.name in each.dims,
        )

    found = [
        dataset[name]
        for name, each in dataset.variables.items()
        if each.ndim <= 1
        and set(each.dims) <= set(variable.dims)
        and each.dtype.kind in "fiu"
        and (" since " in attribute(each, "units") or "time" in str(name).lower())
    ]
    named = find(source, "time", (), ())
    along = [named] if named is not None else [each for each in found if each.ndim]
    if not along:
        cause = (
            "holds only one time. Join several" if found else "has no time with CF units. Add one"
        )
        raise InputError(f"{path}: {variable.name} {cause}.")
    time = max(along, key=rank)
    if named is None and (spelt_out := _spelt_times(source, time.dims)):
        return str(time.dims[0]), spelt_out
    source.account.take(str(time.name), "time")
    values, units = np.array(time, dtype=np.float64), attribute(time, "units")
    step, _, start = units.partition(" since ")
    if not (unit := parse(step, TIME)) or step.startswith(("month", "year")):
        raise InputError(
            f"{path}: {time.name} is in {units!r:.60}, which is no fixed length of time. Give it "
            'units such as "seconds since 1970-01-01".'
        )
    return str(time.dims[0]), _dated(time) if start[:1].isdigit() else Times(
        values * unit.size, False
    )


def _spelt_times(source: Source, dimensions: tuple[str, ...]) -> Times | None:
    """FVCOM rounds `time` to minutes, and USGS's EPIC to days. Each has the rest elsewhere."""
    text, fine = source.dataset.get("Times"), source.dataset.get("time2")
    if text is not None and text.dims == dimensions and text.dtype.kind == "S":
        moments = [each.decode().strip(" Z").replace("_", "T") for each in text.to_numpy()]
        with suppress(ValueError):
            seconds = np.array(moments, "datetime64[us]").astype(np.float64) / 1e6
            source.account.take("Times", "time")
            return Times(seconds, True)
    if (
        fine is not None
        and attribute(fine, "units").startswith("msec")
        and "time" in source.dataset
    ):
        source.account.take("time", "Julian day")
        source.account.take("time2", "time of day, in ms")
        days = np.array(source.dataset["time"], dtype=np.float64) - _JULIAN_DAY_OF_1970
        return Times(86400.0 * days + 1e-3 * np.array(fine, dtype=np.float64), True)
    return None


def _dated(time: Any) -> Times:
    import xarray

    values = xarray.decode_cf(xarray.Dataset({"moment": time.variable}))["moment"].to_numpy()
    if values.dtype.kind == "M":
        return Times((values - np.datetime64(0, "s")) / np.timedelta64(1, "s"), True)
    # A model's own calendar.
    return Times(np.array([(each - values[0]).total_seconds() for each in values]), False)


def flag_variables(source: Source, variable: Any) -> list[Any]:
    dataset, ancillary = source.dataset, attribute(variable, "ancillary_variables").split()
    if "flag" in source.choices.columns:
        return [] if (named := find(source, "flag", (), ())) is None else [named]
    suffixed = [f"{variable.name}{suffix}".lower() for suffix in _FLAG_SUFFIXES]
    return [
        dataset[name]
        for name, each in dataset.variables.items()
        if str(name).lower() in suffixed
        or (name in ancillary and ("flag_meanings" in each.attrs or "flag" in standard_name(each)))
        or (name in ancillary and heading(str(name)).has(flags.FLAG))
        or (each.ndim and _flags_all(dataset, str(name), variable))
    ]


def _flags_all(dataset: Any, name: str, variable: Any) -> bool:
    """Whether it is a flag that no variable claims, and names nothing but what this measures."""
    links = (attribute(each, "ancillary_variables") for each in dataset.variables.values())
    if not heading(name).has(flags.FLAG) or name in " ".join(links).split():
        return False
    is_speed = parse(attribute(variable, "units"), SPEED, rare=False)
    subject = r"currents?|cur|vel|velocity|speed|uv" if is_speed else r"waves?"
    return all(re.fullmatch(f"{flags.ABOUT_FLAGS}|{subject}", w) for w in heading(name).words)


def flagged(source: Source, flag: Any, codes: Array) -> Mask:
    """Where `codes`, which are values of the variable `flag`, say bad."""
    source.account.take(str(flag.name), "quality flag")
    meanings = attribute(flag, "flag_meanings").replace(",", " ").split()
    if "flag_masks" in flag.attrs and not source.choices.good_flags:
        masks = np.atleast_1d(flag.attrs["flag_masks"]).astype(np.int64)
        wanted = np.atleast_1d(flag.attrs.get("flag_values", masks)).astype(np.int64)
        bits, bad = np.nan_to_num(codes).astype(np.int64), np.zeros(codes.shape, dtype=bool)
        for mask, value, meaning in zip(masks, wanted, meanings, strict=False):
            if flags.is_bad(meaning) is not False:  # A bit is set when a test has failed.
                bad |= bits & mask == value
        return bad
    listed = flag.attrs.get("flag_values", ())
    listed = listed.replace(",", " ").split() if isinstance(listed, str) else np.atleast_1d(listed)
    legend = {
        spelt(float(str(code).rstrip("b"))): meaning
        for code, meaning in zip(listed, meanings, strict=False)
    }
    different, places = np.unique(codes, return_inverse=True)
    labels, name = list(map(spelt, different.tolist())), heading(str(flag.name))
    verdicts = flags.bad_labels(source.path, name, labels, legend, source.choices, source.account)
    return np.array(verdicts)[places].reshape(codes.shape)


def unwritten(variable: Any, values: Array) -> Mask:
    """With no `_FillValue`, what was never written has its type's default, if not a byte."""
    from netCDF4 import default_fillvals

    encoding = variable.encoding
    stored = np.dtype(encoding.get("dtype", variable.dtype))
    if encoding.get("_FillValue") is not None or stored.kind not in "iuf" or stored.itemsize == 1:
        return np.zeros(values.shape, dtype=bool)
    scale = float(encoding.get("scale_factor", 1))
    fill = scale * float(default_fillvals[stored.str[1:]]) + float(encoding.get("add_offset", 0))
    return np.isclose(values, fill, rtol=1e-6, atol=0.5 * abs(scale))


def beyond_valid_range(variable: Any, values: Array) -> Mask:
    """The range of a packed variable is in its packed units (CF 2.5.1)."""
    attrs, encoding = variable.attrs, variable.encoding
    stated = attrs.get("valid_range", (attrs.get("valid_min"), attrs.get("valid_max")))
    beyond = np.zeros(values.shape, dtype=bool)
    for limit, sign in zip(np.atleast_1d(np.array(stated, dtype=object)), (-1, 1), strict=False):
        if isinstance(limit, int | np.integer):
            limit = float(encoding.get("scale_factor", 1)) * limit + encoding.get("add_offset", 0)
        if isinstance(limit, float | np.floating):
            beyond |= sign * (values - limit) > 1e-5 * abs(float(limit))
    # A range that rules out most of the record is itself what is wrong.
    return beyond if 2 * beyond.sum() <= np.isfinite(values).sum() else np.zeros_like(beyond)
