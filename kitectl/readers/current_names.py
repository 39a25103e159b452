"""What a heading has to say, and not say, to be taken for a part of the current."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from kitectl.errors import InputError
from kitectl.tables.account import Choices
from kitectl.tables.cells import Heading
from kitectl.tables.columns import Column, named
from kitectl.tables.flags import FLAG
from kitectl.tables.units import ANGLE, LENGTH, SPEED, other_unit, unit_of

ROLES = "time", "speed", "direction", "east", "north", "level", "flag"
DIRECTION_KEY, UNIT_KEY = "flow.file_direction", "flow.file_speed_unit"

WIND = (
    r"wind\w*|\w*wind(speed|spd|dir\w*)?|wnd\w*|wspd|wdir|ws|wd|gusts?|gst|gdr|air|vent|viento"
    r"|[uv]100?m?"
)
WATER = r"currents?|curr?|water|tidal|stream|cspd|cdir|[uv]cur"
CRAFT = (
    r"(?<!at )(?<!the )(ship|boat|vessel|platform|vehicle|kite|rotor)(?! current)|gps|sog|cog"
    r"|(?<!above )ground|track|bt|ice"
)
SEA = r"waves?|swell|mwd|stokes|orbital|phase"
_STATISTIC = (
    r"std\w*|stdev|sd|sigma|deviation|variance|rms|err\w*|uncertainty|accuracy|spread\w*|max\w*"
    r"|min(imum)?(?<!m min)(?<!per min)(?<!\d min)|anomaly|count|percent"
)
_OTHER = (
    rf"{FLAG}|{CRAFT}|{SEA}|{_STATISTIC}|sound\w*|sos|vertical(?! (mean|av))|up|upward|w"
    r"|minor|batt\w*|supply|volt\w*|lat|latitude|lon|longitude|temp\w*|stress|beam\w*"
    r"|amplitude|flux|transport|shear|(west|south)ward"
)
_DIRECTION = r"\w*dir|\w*direction|drctn|bearing|towards?(?! (the )?(east|north))|^cd|set"
_EAST = r"east|eastward|eas|u|uo|ve|vx|ucur|ewct|zonal|vel e|velocity e|e w"
_NORTH = r"north|northward|nor|v|vo|vn|vy|vcur|nsct|meridional|vel n|velocity n|n s"
_SPEED = r"speed|spd|velocity|vel|magnitude|mag|^cs|cspd|wspd"
WITHOUT_TIDE = r"residual|de ?tided"
_OTHER_AXES = r"along\w*|across\w*|cross\w*|(long|on|off)shore|streamwise|spanwise|prime"
_OPPOSITE = {"east": "west", "north": "south"}
_BARE = r"(tidal |water |ocean )?(current|stream)"
_USUAL = (
    rf"{_SPEED}|flow|sea|ocean|horizontal|component|of|the|in|mean|avg|average|averaged|major|true"
    r"|from|to|north|clockwise|compass|time|momentum"
)


class Vocabulary(NamedTuple):
    speed: Column
    direction: Column
    east: Column
    north: Column
    level: Column
    foreign: str
    """What else moves, and may have a speed and a direction in the same file."""

    @property
    def subject(self) -> str:
        return rf"{self.speed.subject}|{_USUAL}|{_DIRECTION}|{_EAST}|{_NORTH}"


def vocabulary(is_air: bool) -> Vocabulary:
    """A kite in the air flies in the wind, and to any other the wind is a decoy."""
    subject, unlike = (WIND, f"{_OTHER}|gusts?|gst|gdr") if is_air else (WATER, f"{_OTHER}|{WIND}")
    component = f"{unlike}|{_DIRECTION}"
    return Vocabulary(
        Column("speed", _SPEED, SPEED, f"{component}|{_EAST}|{_NORTH}", subject, _USUAL),
        Column(
            "direction", _DIRECTION, ANGLE, f"{unlike}|flood|ebb|peak|dominant", subject, _USUAL
        ),
        Column("east", _EAST, SPEED, component, subject, _USUAL),
        Column("north", _NORTH, SPEED, f"{component}|{_EAST}", subject, _USUAL),
        Column(
            "level",
            r"depth|dep|height|range|z|level|altitude|elevation|distance",
            LENGTH,
            rf"{FLAG}|{SEA}|{_STATISTIC}|{_SPEED}|{_DIRECTION}|tide|tidal|(water|sea) level|total",
            r"bin|cell|below|above",
            r"the|of|surface|sea|bed|seabed|floor|bottom|from|centre|center",
        ),
        f"{CRAFT}|{SEA}|{WATER if is_air else WIND}",
    )


class Candidates(NamedTuple):
    speed: list[int]
    direction: list[int]
    east: list[int]
    north: list[int]
    level: list[int]


def candidates(headings: Sequence[Heading], words: Vocabulary, *, rare: bool = True) -> Candidates:
    """With `rare` false it is quick, and may keep a column whose unit is of something else."""

    def may_be_speed(index: int) -> bool:
        each = headings[index]
        return not rare or bool(unit_of(each, SPEED)) or not other_unit(each)

    speed = named(headings, words.speed)
    # A unit of speed is enough, unless it is `ms` on a time or `kN` on a force.
    speed += [
        index
        for index, each in enumerate(headings)
        if index not in speed
        and not each.has(rf"{words.speed.unlike}|\w*time\w*|t|msec|elapsed|tension|force|load")
        and each.name != "ms"
        and unit_of(each, SPEED, rare=False)
    ]
    bare = (i for i, each in enumerate(headings) if re.fullmatch(_BARE, each.name))
    speed = (
        list(filter(may_be_speed, speed)) or speed or [i for i in bare if not is_angle(headings[i])]
    )
    speed = [index for index in speed if not headings[index].has(WITHOUT_TIDE)] or speed
    east, north = (
        list(filter(may_be_speed, named(headings, c))) for c in (words.east, words.north)
    )
    direction = named(headings, words.direction)
    direction = direction or [
        index
        for index in named(
            headings, words.direction._replace(spelt=f"{words.speed.subject}|flows?")
        )
        if is_angle(headings[index])
    ]
    if not direction and not any(each.has("pitch|roll") for each in headings):
        direction = named(headings, words.direction._replace(spelt="heading"))
    level = [
        index for index in named(headings, words.level) if index not in (*speed, *east, *north)
    ]
    return Candidates(sorted(speed), direction, east, north, level)


def sign_of(path: Path, each: Heading, role: str, choices: Choices) -> float:
    """Of the east or the north part. One that runs along some other axis is refused."""
    is_plain = each.has("east|eastward|north|northward") and not each.has("positive|towards?")
    if (each.has(_OTHER_AXES) or "'" in each.text) and not (is_plain or role in choices.columns):
        raise InputError(
            f"{path}: {each.text!r:.80} is not the {role} part of the current. Turn it to east and "
            f'north, or set flow.file_columns to ["speed=NAME"] to fly it along flow.toward_deg.'
        )
    return -1.0 if each.has(rf"positive (to |towards? )?(the )?{_OPPOSITE[role]}(wards?)?") else 1.0


def is_angle(each: Heading) -> bool:
    return bool(unit_of(each, ANGLE, rare=False)) and not each.has("(°|deg|degrees?) [cf]|celsius")


def is_anothers(headings: Sequence[Heading], column: int, ours: int, foreign: str) -> bool:
    """Whether a direction that names no subject stands nearer to something else than to `ours`."""
    others = [i for i, each in enumerate(headings) if each.has(foreign) and i != column]
    if any(headings[index].has(_DIRECTION) for index in others):
        return False
    return any(0 < column - index < abs(column - ours) for index in others)
