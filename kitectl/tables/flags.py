"""Quality flags: which values a file itself calls bad."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from kitectl.arrays import Mask
from kitectl.errors import InputError
from kitectl.tables.account import Account, Choices, listed
from kitectl.tables.cells import Heading, heading, number
from kitectl.tables.columns import given
from kitectl.tables.stations import is_same_label
from kitectl.tables.table import Table

_MARKS_BAD = r"^(is )?(bad|spike|outlier|rejected|suspect|invalid)( data)?$"
FLAG = (
    r"qc\w*|\w+qc|qa|qf|qv|(?<=\w )q$|flags?|\w+flags?|quality|qual|qartod|valid(ity)?|status"
    rf"|is good|{_MARKS_BAD}"
)
FLAGGED = "values flagged bad"

ABOUT_FLAGS = (
    rf"{FLAG}|q|seadatanet|agg|aggregate|primary|overall|code|control|data|value|is|of|test|rollup"
)
_OTHER_SUBJECTS = (
    r"\d+|\w*temp\w*|pres\w*|\w*sal\w*|cond\w*|turb\w*|oxy\w*|wind\w*|wspd|wdir|waves?|swell|air"
    r"|batt\w*|pos\w*|gps|lat\w*|lon\w*|depth|level|tide|currents?|vertical|w"
)
_BAD = (
    r"bad|fail\w*|suspect|suspicious|questionable|doubtful|invalid|missing|error|erroneous|poor"
    r"|reject\w*|spike|wrong|out of \w+|not (good|ok|valid|usable)|unusable|do not use"
)
_GOOD = (
    r"good|ok|okay|pass\w*|valid|accept\w*|correct|normal|approved|verified|interpolated|changed"
    r"|nominal|estimated|(no|not|un) ?(qc|evaluated|checked|applied|used|tested)|unknown|none"
)
_LEGEND = re.compile(r"(\w+)\s*[=:]\s*([^\W\d][^,;=:\d)\]]*)")
_BAD_BY_QARTOD = {3.0, 4.0, 9.0}


def is_bad(meaning: str) -> bool | None:
    """None if its words do not say."""
    words = heading(meaning)
    if words.has(r"no (errors?|fail\w*)"):
        return False
    return True if words.has(_BAD) else False if words.has(_GOOD) else None


def bad_labels(
    path: Path,
    name: Heading,
    labels: Sequence[str],
    meanings: Mapping[str, str],
    choices: Choices,
    account: Account,
) -> list[bool]:
    """By the user's word, else the file's `meanings`, else the scale of QARTOD and OceanSITES."""
    if choices.good_flags:
        account.honoured.add("good_flags")
        good = [each.strip() for each in choices.good_flags.split(",")]
        return [
            bool(label) and "all" not in good and not any(is_same_label(label, g) for g in good)
            for label in labels
        ]
    if name.has(rf"valid(ity)?|good|{_MARKS_BAD}") and not meanings:
        if_set, if_clear = ("bad", "good") if name.has(_MARKS_BAD) else ("good", "bad")
        meanings = dict.fromkeys(("1", "true", "yes", "y"), if_set)
        meanings |= dict.fromkeys(("0", "false", "no", "n"), if_clear)
    verdicts = {label: is_bad(meanings.get(label.lower(), label)) for label in labels if label}
    unknown = [label for label, verdict in verdicts.items() if verdict is None]
    codes = {number(label) for label in unknown}
    if _is_usual_scale(codes, name):
        verdicts |= {label: number(label) in _BAD_BY_QARTOD for label in unknown}
    elif len(codes) > 1 and None not in codes and (len(codes) > 10 or name.has("status")):
        account.warn(f"{name.text!r:.60} is on no known scale of flags, so it leaves nothing out.")
    elif len(verdicts) > 1 or (unknown and "" in labels) or codes & _BAD_BY_QARTOD:
        remedy = choices.remedy(
            "good_flags",
            'the good ones, as in "0, 1", or to "all"',
            "Remove bad rows, and that column.",
        )
        raise InputError(
            f"{path}: {name.text!r:.60} holds the flags {listed(sorted(verdicts))}, and the file "
            f"does not say which are good. {remedy}"
        )
    return [bool(verdicts.get(label)) for label in labels]


def _is_usual_scale(codes: set[float | None], name: Heading) -> bool:
    """1 is good, 2 not evaluated, 3 suspect, 4 bad and 9 missing. OceanSITES adds 0 and 5 to 8."""
    if not codes:
        return True
    if name.has("status") and not name.has("flag|qc"):
        return False
    if name.has(r"\w*qc\w*|qartod|quality control") and codes <= set(range(10)):
        codes = codes - {5, 6, 7, 8} or {1}
    # With 0 beside 1, either may be the good one, unless a 4 shows the scale.
    is_open = 0 in codes and 4 not in codes and not codes <= {0, 9}
    return codes <= {0, 1, 2, 3, 4, 9} and bool(codes & {0, 1, 2}) and not is_open


def flagged(table: Table, used: Sequence[int], subject: str, choices: Choices) -> Mask:
    """The rows in which a flag on any of the `used` columns says bad.

    `subject` is a pattern for the words by which a flag may name what they measure.
    """
    bad = np.zeros(len(table), dtype=bool)
    for column in _flags_of(table, used, subject, choices):
        name, (places, labels) = table.headings[column], table.labels(column)
        legend = " ".join([name.text, *(t for t in table.preamble if heading(t).has(FLAG))])
        meanings = {code.lower(): meaning for code, meaning in _LEGEND.findall(legend)}
        verdicts = bad_labels(table.path, name, labels, meanings, choices, table.account)
        bad |= np.array(verdicts)[places]
        table.take(column, "quality flag")
    table.account.drop(FLAGGED, np.count_nonzero(bad))
    return bad


def _flags_of(table: Table, used: Sequence[int], subject: str, choices: Choices) -> list[int]:
    if "flag" in choices.columns:
        return [] if (column := given(table, "flag", choices)) is None else [column]
    flags = [c for c, each in enumerate(table.headings) if each.has(FLAG) and c not in used]
    flags = [column for column in flags if not table.headings[column].has("time|date")]
    ours = {word for column in used for word in _terms(table.headings[column].text)}
    about = {
        column: [
            word
            for word in _terms(table.headings[column].name)
            if not re.fullmatch(ABOUT_FLAGS, word)
        ]
        for column in flags
    }
    bare = [column for column in flags if not about[column]]
    # Where the same bare heading comes again and again, each flags the column before it.
    is_repeated = len({table.headings[column].name for column in bare}) < len(bare)
    others = {
        word
        for column, each in enumerate(table.headings)
        if column not in (*flags, *used)
        for word in _terms(each.name)
    }
    found = []
    for column in flags:
        unknown = [w for w in about[column] if w not in ours and not re.fullmatch(subject, w)]
        if any(word in others or re.fullmatch(_OTHER_SUBJECTS, word) for word in unknown):
            continue
        if is_repeated and column in bare and column - 1 not in used:
            continue
        if not unknown or table.headings[column].has("qc|quality|qartod"):
            found.append(column)
        elif choices.keys and len(table.labels(column)[1]) > 1:
            table.account.warn(
                f"{table.name(column)!r:.60} leaves nothing out, since it may flag something else. "
                f'To use it, set {choices.keys}columns to ["flag={table.name(column)}"].'
            )
    return found


def _terms(text: str) -> list[str]:
    """Words, with numbers apart from letters, and `qc` apart from what it is joined to."""
    apart = re.sub(r"(?<=\w)(qc|flag)\b", r" \1", " ".join(heading(text).words))
    return [term.lstrip("0") or "0" for term in re.findall(r"\d+|[^\W\d]+", apart)]
