"""From scenario files and overrides to checked settings."""

import os
import tomllib
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Set
from functools import cache
from importlib.metadata import entry_points
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path
from typing import Any

from kitectl.errors import InputError, suggest
from kitectl.files import read_text
from kitectl.settings import derivatives
from kitectl.settings.control import PLANNED_KEYS, SCHEDULED_KEYS
from kitectl.settings.known import Attached
from kitectl.settings.origins import Origin, Origins
from kitectl.settings.schema import (
    FILE_KEYS,
    FOILS,
    POLAR_COEFFICIENTS,
    SCENARIO_FORMAT,
    Settings,
    flatten,
)
from kitectl.settings.tension_map import read_map
from kitectl.settings.trajectory import is_designed, read_designed
from kitectl.settings.validation import DEFAULTS, Given, defaults_beside, require_key, validate

SCENARIO_LIMIT_MB = 1

# What word processors and web pages put in the place of spaces, quotes and minus signs.
_AS_TYPED = str.maketrans("\u00a0“”−", ' ""-')
_POLAR_SOURCE = attrgetter("polar_file", "polar_reynolds", "aspect_ratio", "incidence_deg")


Scenario = str | Path | Settings
"""A bundled scenario's name, the path of a scenario file, or settings already loaded."""

_MOST_HANDWRITTEN_KEYS = 100
"""A longer file is a listing, by `check` or `design scale`, with the keys of every law."""


def load(scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None) -> Settings:
    """The settings of `scenario`, with other values for the dotted keys in `overrides`.

    What was derived in settings already loaded is derived again, unless they are `settled`.
    """
    flags = _gather(overrides or {}, "--set", Path())
    if not isinstance(scenario, Settings):
        return _complete(_over(_read_chain(_locate(str(scenario), Path()), ()), flags), Settings())
    origins = scenario.origins
    afresh = bool(flags and origins.by_key and scenario.derive)
    kept = {
        name: Given(value, "settings")
        for name, value in flatten(scenario).items()
        if not (afresh and _is_open(name, value, origins))
    }
    settings = _complete(_over(kept, flags), scenario)
    flagged: dict[str, Origin] = dict.fromkeys(flags, "given")
    by_key = settings.origins.by_key if afresh else {**origins.by_key, **flagged}
    own = {**origins.own, **{name: each.value for name, each in flags.items()}}
    return settings.with_origins(Origins(by_key, own))


def settled(settings: Settings) -> Settings:
    """The same values, of which none is derived again when others change."""
    return settings.model_copy(update={"derive": False})


def _is_open(name: str, value: Any, origins: Origins) -> bool:
    if origins.of(name) == "default":
        return name in DEFAULTS and value == DEFAULTS[name]
    return origins.of(name) != "given"


def _over(earlier: Mapping[str, Given], later: Mapping[str, Given]) -> dict[str, Given]:
    """A fixed value takes the place of a schedule that is only inherited."""
    layer = 1 + max((each.layer for each in earlier.values()), default=0)
    given = {**earlier, **{name: each._replace(layer=layer) for name, each in later.items()}}
    for column, fixed in SCHEDULED_KEYS.items():
        if fixed in later and f"schedule.{column}" in earlier.keys() - later.keys():
            given[f"schedule.{column}"] = given[fixed]._replace(value=())
    if derivatives.KEY in earlier and derivatives.KEY in later:
        inherited, changes = earlier[derivatives.KEY].value, later[derivatives.KEY].value
        if isinstance(inherited, Mapping) and derivatives.is_partial(changes):
            given[derivatives.KEY] = given[derivatives.KEY]._replace(value={**inherited, **changes})
    return given | _over_plan(given, earlier.keys() - later.keys(), later)


def _over_plan(
    given: Mapping[str, Given], inherited: Set[str], later: Mapping[str, Given]
) -> dict[str, Given]:
    """Nor may an inherited planner, or a hauling tension, overrule a value that is given now."""
    changes = {}
    trim, tension = "spooling.in_attack_deg", "spooling.pmp.hauling_n"
    if trim in later and tension in inherited and given[tension].value:
        changes[tension] = given[trim]._replace(value=0.0)
    is_planned = "planning.enabled" in given and given["planning.enabled"].value is True
    if is_planned and "planning.holds" in inherited:
        holds = given["planning.holds"]
        if isinstance(holds.value, list | tuple):
            more = (key for key in PLANNED_KEYS if key in later and key not in holds.value)
            changes["planning.holds"] = holds._replace(value=(*holds.value, *more))
    return changes


def _complete(given: Mapping[str, Given], earlier: Settings) -> Settings:
    def build(values: Mapping[str, Given]) -> Settings:
        return _with_polars(validate(values), earlier, given)

    settings = build(given)
    origins: dict[str, Origin] = dict.fromkeys(given, "given")
    if settings.vehicle.derivatives and not (settings.derive or "vehicle.wing.area_m2" in given):
        raise InputError(
            f"{given['vehicle.derivatives'].origin}: vehicle.derivatives needs a controller that "
            'is worked out from them. Write extends = "auto".'
        )
    if settings.derive and not given.keys() >= DEFAULTS.keys():
        from kitectl.auto.completion import complete  # A node with whole settings is spared it.

        settings, filled = complete(given, build)
        origins |= filled
    ours = {str(path) for path in (bundled() | bundled("trials")).values()}
    counts = Counter(each.origin for each in given.values())
    ours |= {origin for origin, count in counts.items() if count > _MOST_HANDWRITTEN_KEYS}
    own = {name: each.value for name, each in given.items() if each.origin not in ours}
    return _attach(settings, earlier).with_origins(Origins(origins, own))


def stated(path: str | Path) -> dict[str, Any]:
    """The values that a scenario file and its parents give, to lay over another scenario."""
    given = _read_chain(_locate(str(path), Path()), ())
    validate(given)
    return {name: each.value for name, each in given.items() if name != "description"}


def _with_polars(settings: Settings, earlier: Settings, given: Mapping[str, Given]) -> Settings:
    """The coefficients that a polar gives become settings, so nodes and logs need no file.

    One that is set after the polar was named keeps its value.
    """
    foils = {}
    for name in FOILS:
        source, old = (_POLAR_SOURCE(getattr(each.vehicle, name)) for each in (settings, earlier))
        prefix = f"vehicle.{name}."
        if source[0] and source != old:
            from kitectl.settings.polars import fitted_foil  # It needs NumPy.

            named_in = given[f"{prefix}polar_file"].layer
            fitted = fitted_foil(settings.vehicle, name).coefficients
            for coefficient in POLAR_COEFFICIENTS:
                if prefix + coefficient in given and given[prefix + coefficient].layer > named_in:
                    del fitted[coefficient]
            foils[name] = getattr(settings.vehicle, name).model_copy(update=fitted)
    return settings.model_copy(update={"vehicle": settings.vehicle.model_copy(update=foils)})


def _attach(settings: Settings, earlier: Settings) -> Settings:
    """What is already attached stays, since a log's file may no longer be on disk."""
    tension_map = trajectory = None
    if file := settings.spooling.pmp.map_file:
        kept = earlier.attached.tension_map if file == earlier.spooling.pmp.map_file else None
        tension_map = kept or read_map(Path(file))
    if is_designed(file := settings.trajectory.file):
        designed = earlier.attached.trajectory if file == earlier.trajectory.file else None
        trajectory = designed or read_designed(Path(file))
    attached = Attached(tension_map=tension_map, trajectory=trajectory)
    return settings.model_copy(update={"attached": attached})


@cache
def bundled(kind: str = "scenarios") -> dict[str, Path]:
    """The files of every package that has a `kitectl.scenarios` or `kitectl.trials` entry point."""
    folders = []
    for entry in entry_points(group=f"kitectl.{kind}"):
        # Found without importing the package, which a node has no use for.
        package, *below = entry.value.split(".")
        spec = find_spec(package)
        folders += [Path(spec.origin).parent.joinpath(*below)] if spec and spec.origin else []
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.toml"))}


def parse_assignments(assignments: Iterable[str] | None) -> dict[str, Any]:
    """Reads KEY=VALUE pairs. A value is TOML, and text needs no quotes."""
    pairs = parse_pairs(assignments, "--set", "KEY=VALUE, as in flow.speed_mps=1.5")
    return {
        name: _parse_value(text, isinstance(defaults_beside(name).get(name), str))
        for name, text in pairs.items()
    }


def parse_pairs(pairs: Iterable[str] | None, flag: str, form: str) -> dict[str, str]:
    parsed = {}
    for pair in pairs or ():
        name, equals, text = (part.strip() for part in pair.partition("="))
        if not (name and equals):
            raise InputError(f"{flag} {pair}: write {form}.")
        parsed[name] = text
    return parsed


def _parse_value(text: str, is_text: bool) -> Any:
    if is_text:
        quoted = len(text) > 1 and text[0] == text[-1] and text[0] in "'\""
        return text[1:-1] if quoted else text
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        try:
            return float(text)  # TOML refuses .5 and NaN
        except ValueError:
            return text


def _locate(scenario: str, folder: Path) -> Path:
    names = bundled("trials") | bundled()
    if scenario in names:
        return names[scenario]
    path = folder / os.path.expanduser(scenario)  # noqa: PTH111 (Path raises for unknown users)
    if path.suffix or os.path.exists(path):  # noqa: PTH110 (Path raises for overlong names)
        return path
    raise InputError(f"{scenario} is no bundled scenario and no file. {suggest(scenario, names)}")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, SCENARIO_LIMIT_MB)
    if not text.strip():
        raise InputError(f"{path} is empty. Restore it, or write a new one.")
    try:
        try:
            return tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            return tomllib.loads(text.translate(_AS_TYPED))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that line.") from None


def _read_chain(path: Path, children: tuple[Path, ...]) -> dict[str, Given]:
    document = read_toml(path)
    if path.resolve() in children:
        raise InputError(f"{path} extends itself, directly or through others. Remove one extends.")
    version = document.pop("format", SCENARIO_FORMAT)
    if version != SCENARIO_FORMAT:
        raise InputError(
            f"{path}: format is {version!r}, but this kitectl reads format {SCENARIO_FORMAT}. "
            "Write the number with no quotes, or upgrade kitectl."
        )
    parent = document.pop("extends", None)
    given = _gather(document, str(path), path.parent)
    if parent is None:
        return given
    if not (parent and isinstance(parent, str)) or "\0" in parent:
        raise InputError(f"{path}: extends must be a scenario's name or path, in quotes.")
    inherited = _read_chain(_locate(parent, path.parent), (*children, path.resolve()))
    inherited.pop("description", None)
    return _over(inherited, given)


def _gather(document: Mapping[str, Any], origin: str, folder: Path) -> dict[str, Given]:
    given, entries = {}, {}
    for name, value in _leaves(document, ""):
        require_key(name, origin)
        if name in FILE_KEYS and value and isinstance(value, str | Path):
            if "\0" in str(value):
                raise InputError(f"{origin}: {name} is not a valid path. Correct it.")
            value = str((folder / os.path.expanduser(value)).resolve())  # noqa: PTH111
        if (entry := derivatives.entry_of(name)) is None:
            given[name] = Given(value, origin)
        else:
            entries[entry] = value
    table = given.get(derivatives.KEY, Given({}, origin)).value
    if entries and isinstance(table, Mapping):
        given[derivatives.KEY] = Given({**table, **entries}, origin)
    return given


def _leaves(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping) and prefix + name not in defaults_beside(prefix + name):
            yield from _leaves(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
