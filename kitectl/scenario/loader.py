"""From a scenario and overrides to complete settings. Every scenario comes this one way."""

import tomllib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from operator import attrgetter
from pathlib import Path
from typing import Any

from kitectl.errors import InputError
from kitectl.readers.avl import read_avl
from kitectl.scenario.files import bundled, read_flags, read_scenario
from kitectl.scenario.inheritance import laid_over
from kitectl.settings import derivatives
from kitectl.settings.known import Attached
from kitectl.settings.origins import Origin, Origins
from kitectl.settings.schema import FOILS, POLAR_COEFFICIENTS, Settings, flatten
from kitectl.settings.tension_map import read_map
from kitectl.settings.trajectory import is_designed, read_designed
from kitectl.settings.validation import DEFAULTS, Given, defaults_beside, validate

Scenario = str | Path | Settings
"""A bundled scenario's name, the path of a scenario file, or settings already loaded."""

_POLAR_SOURCE = attrgetter("polar_file", "polar_reynolds", "aspect_ratio", "incidence_deg")
_MOST_HANDWRITTEN_KEYS = 100
"""A longer file is a listing that kitectl wrote, with the keys of every law."""


def load(scenario: Scenario = "reference", overrides: Mapping[str, Any] | None = None) -> Settings:
    """Resolves `scenario`, with other values for the dotted keys in `overrides`.

    What was derived in settings already loaded is derived again, unless they are `settled`.
    """
    flags = read_flags(overrides or {})
    if not isinstance(scenario, Settings):
        return _resolved(laid_over(read_scenario(scenario), flags), Settings())
    origins, values = scenario.origins, flatten(scenario)
    given = {key: Given(value, "settings", key in origins.own) for key, value in values.items()}
    if origins.is_settled or not flags:
        settings = _resolved(laid_over(given, flags, inherits_all=True), scenario)
        by_key: dict[str, Origin] = {**origins.by_key, **dict.fromkeys(flags, "given")}
    else:
        given = {key: each for key, each in given.items() if _is_stated(key, each.value, origins)}
        settings = _resolved(laid_over(given, flags), scenario)
        by_key = dict(settings.origins.by_key)
    own = {**origins.own, **{key: each.value for key, each in flags.items()}}
    listed = origins.listed - flags.keys()
    return settings.with_origins(replace(origins, by_key=by_key, own=own, listed=listed))


def without_data_files(settings: Settings) -> Settings:
    """The same controller for the kite's computer, which has nothing to read records with."""
    keys = "flow.file", "waves.file", *(f"vehicle.{foil}.polar_file" for foil in FOILS)
    return load(settled(settings), dict.fromkeys(keys, ""))


def settled(settings: Settings) -> Settings:
    """The same values, of which none is derived again when others change."""
    return settings.with_origins(replace(settings.origins, is_settled=True))


def stated(path: str | Path) -> dict[str, Any]:
    """The values that a scenario file adds to the reference, to lay over another scenario."""
    given, reference = read_scenario(path), str(bundled()["reference"])
    validate(given)
    given.pop("description", None)
    return {key: each.value for key, each in given.items() if each.origin != reference}


def _is_stated(key: str, value: Any, origins: Origins) -> bool:
    if origins.of(key) == "default":  # A polar or an outside law may have set it.
        return key not in DEFAULTS or value != DEFAULTS[key]
    return origins.of(key) == "given"


def _resolved(given: Mapping[str, Given], earlier: Settings) -> Settings:
    given = _with_avl(given)
    attached = _attached(validate(given), earlier)

    def build(values: Mapping[str, Given]) -> Settings:
        settings = _with_polars(validate(values), earlier, given)
        return settings.model_copy(update={"attached": attached})

    by_key: dict[str, Origin] = dict.fromkeys(given, "given")
    if given.keys() >= DEFAULTS.keys():
        settings = build(given)
    else:
        from kitectl.auto.completion import complete  # A node with whole settings is spared it.

        settings, filled = complete(given, build)
        by_key |= filled
    own = {key: each.value for key, each in given.items() if each.is_own}
    counts = Counter(each.origin for each in given.values())
    listed = frozenset(key for key in own if counts[given[key].origin] > _MOST_HANDWRITTEN_KEYS)
    return settings.with_origins(Origins(by_key, own, listed, is_settled=False))


def _with_avl(given: Mapping[str, Given]) -> Mapping[str, Given]:
    """The derivatives in AVL's output become settings, so nodes and logs need no file."""
    table = given.get(derivatives.KEY)
    if not (table and isinstance(table.value, Mapping) and derivatives.FILE in table.value):
        return given
    return {**given, derivatives.KEY: table._replace(value=read_avl(table.value))}


def _with_polars(settings: Settings, earlier: Settings, given: Mapping[str, Given]) -> Settings:
    """The coefficients that a polar gives become settings, so nodes and logs need no file.

    One that is set after the polar was named keeps its value.
    """
    foils = {}
    for name in FOILS:
        source, old = (_POLAR_SOURCE(getattr(each.vehicle, name)) for each in (settings, earlier))
        prefix = f"vehicle.{name}."
        if source[0] and source != old:
            from kitectl.scenario.polars import fitted_foil  # It needs pandas.

            named_in = given[f"{prefix}polar_file"].layer
            fit = fitted_foil(settings.vehicle, name)
            fitted = dict(fit.coefficients)
            for coefficient in POLAR_COEFFICIENTS:
                if prefix + coefficient in given and given[prefix + coefficient].layer > named_in:
                    del fitted[coefficient]
            foils[name] = getattr(settings.vehicle, name).model_copy(update=fitted)
            if fitted.keys() >= {"drag_at_zero", "induced_drag"}:
                fit.require_close(foils[name], f"vehicle.{name}")
    return settings.model_copy(update={"vehicle": settings.vehicle.model_copy(update=foils)})


def _attached(settings: Settings, earlier: Settings) -> Attached:
    """What is already attached stays, since a log's file may no longer be on disk."""
    tension_map = trajectory = None
    if file := settings.spooling.pmp.map_file:
        kept = earlier.attached.tension_map if file == earlier.spooling.pmp.map_file else None
        tension_map = kept or read_map(Path(file))
    if is_designed(file := settings.trajectory.file):
        designed = earlier.attached.trajectory if file == earlier.trajectory.file else None
        trajectory = designed or read_designed(Path(file))
    return Attached(tension_map=tension_map, trajectory=trajectory)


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
