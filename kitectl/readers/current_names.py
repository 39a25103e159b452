"""What a heading has to say, and not say, to be taken for a part of the current."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from kitectl.readers.directions import DIRECTION
from kitectl.tables.columns import Column, named
from kitectl.tables.flags import FLAG
from kitectl.tables.headings import Heading
from kitectl.tables.units import ANGLE, LENGTH, SPEED, other_unit, unit_of

WIND = (
    r"wind\w*|\w*wind(speed|spd|dir\w*)?|wnd\w*|wspd|wdir|w[sd](\d+m?)?|gusts?|gst|gdr|air|vent|viento"
    r"|[uv]100?m?"
)
WATER = r"currents?|curr?|water|tidal|stream|cspd|cdir|[uv]cur"
CRAFT = (
    r"(?<!at )(?<!the )(ship|boat|vessel|platform|vehicle|kite|rotor)(?! current)|gps|sog|cog"
    r"|(?<!above )ground|track|bt|ice"
)
SEA = r"waves?|swell|mwd|stokes|orbital|phase"
STATISTIC = (
    r"std\w*|stdev|sd|sigma|deviation|variance|rms|err\w*|uncertainty|accuracy|spread\w*|max\w*"
    r"|min(imum)?(?<!m min)(?<!per min)(?<!\d min)|anomaly|count|percent"
)
NOT_THE_FLOW = (
    r"residual|de ?tided|non ?tidal|low ?pass\w*|apparent|prime"
    r"|relative(?! to (true |magnetic )?north)"
    r"|along\w*|across\w*|cross\w*|(long|on|off)shore|streamwise|spanwise|instrument"
)
"""Such a column is flown only if the user names it."""
_OTHER = (
    rf"{FLAG}|{CRAFT}|{SEA}|{STATISTIC}|sound\w*|sos|vertical(?! (mean|av))|up|upward|w"
    r"|minor|batt\w*|supply|volt\w*|lat|latitude|lon|longitude|temp\w*|stress|beam\w*"
    r"|amplitude|flux|transport|shear|(west|south)ward|chill|mask"
)
_EAST = r"east|eastward|eas|u|uo|ve|vx|ucur|ewct|zonal|vel(ocity)? e|e w|x (velocity|sea|wind)"
_NORTH = (
    r"north|northward|nor|v|vo|vn|vy|vcur|nsct|meridional|vel(ocity)? n|n s|y (velocity|sea|wind)"
)
_SPEED = r"(wind)?(speed|spd)|velocity|vel|magnitude|mag|^cs|cspd|wspd|ws(\d+m?)?"
_BARE = r"(tidal |water |ocean )?(current|stream)"
_USUAL = (
    rf"{_SPEED}|flow|sea|ocean|horizontal|component|of|the|in|mean|avg|average|averaged|major|true"
    r"|from|to|north|clockwise|compass|time|momentum|x|y|at|location|surface|total|due|tide"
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
        return rf"{self.speed.subject}|{_USUAL}|{DIRECTION}|{_EAST}|{_NORTH}"


def vocabulary(is_air: bool) -> Vocabulary:
    """Returns the words for a kite in the air, which flies in the wind, or for any other."""
    subject, unlike = (WIND, f"{_OTHER}|gusts?|gst|gdr") if is_air else (WATER, f"{_OTHER}|{WIND}")
    unlike += r"|currents?|sea water" if is_air else ""
    part, turning = f"{unlike}|{DIRECTION}", rf"{unlike}|\w*(flood|ebb)\w*|peak|dominant"
    return Vocabulary(
        Column("speed", _SPEED, SPEED, f"{part}|{_EAST}|{_NORTH}|peak", subject, _USUAL),
        Column("direction", rf"{DIRECTION}|wd(\d+m?)?", ANGLE, turning, subject, _USUAL),
        Column("east", rf"{_EAST}|u100?m?", SPEED, part, subject, _USUAL),
        Column("north", rf"{_NORTH}|v100?m?", SPEED, f"{part}|{_EAST}", subject, _USUAL),
        Column(
            "level",
            r"depth|dep|height|range|z|level|altitude|elevation|distance",
            LENGTH,
            rf"{FLAG}|{SEA}|{STATISTIC}|{_SPEED}|{DIRECTION}|{_EAST}|{_NORTH}|tide|tidal"
            r"|(water|sea) level|total|\w*precip\w*|rain\w*|snow|cloud|ceil\w*|optical|solar|sun",
            r"bin|cell|below|above",
            r"the|of|surface|sea|bed|seabed|floor|bottom|from|centre|center",
        ),
        f"{CRAFT}|{SEA}|{WATER if is_air else WIND}",
    )


def candidates(headings: Sequence[Heading], column: Column) -> list[int]:
    """Returns the columns that could have a role in the vocabulary."""
    found = named(headings, column)
    if column.name == "speed" and not found:
        # A unit of speed is enough, unless it is `ms` on a time or `kN` on a force.
        unlike = rf"{column.unlike}|\w*time\w*|t|msec|^ms$|elapsed|tension|force|load"
        found = [i for i, h in enumerate(headings) if not h.has(unlike) and unit_of(h, SPEED)]
        found = found or [
            i for i, h in enumerate(headings) if re.fullmatch(_BARE, h.name) and not is_angle(h)
        ]
    if column.name == "direction" and not found:
        is_tilted = any(each.has("pitch|roll") for each in headings)
        spelt = f"{column.subject}|flows?" + "|heading" * (not is_tilted)
        found = named(headings, column._replace(spelt=spelt))
        found = [i for i in found if is_angle(headings[i]) or headings[i].has("heading")]
    fitting = [index for index in found if not other_unit(headings[index], column.units)]
    plain = [index for index in fitting if not headings[index].has(NOT_THE_FLOW)]
    # One in a unit of something else is refused by that unit, unless it is a position.
    return plain or fitting or [i for i in found if not unit_of(headings[i], LENGTH)]


def is_angle(each: Heading) -> bool:
    return bool(unit_of(each, ANGLE)) and not each.has("(°|deg|degrees?) [cf]|celsius")
