"""Quality flags: which values a file itself calls bad."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from kitectl.arrays import Mask
from kitectl.refusals import listed
from kitectl.tables.columns import Source, given
from kitectl.tables.headings import Heading, heading, words_of
from kitectl.tables.table import is_same_label, number

_MARKS_BAD = r"^(is )?(bad|spike|outlier|rejected|suspect|invalid)( data)?$"
FLAG = (
    r"qc\w*|\w+qc|qa|qf|qv|(?<=\w )q$|flags?|\w+flags?|quality|qual|qartod|valid(ity)?|status"
    rf"|is good|{_MARKS_BAD}"
)

_ABOUT_FLAGS = (
    rf"{FLAG}|q|seadatanet|agg|aggregate|primary|overall|code|control|data|value|is|of|test|rollup"
)
_OTHER_SUBJECTS = (
    r"\d+|\w*temp\w*|pres\w*|\w*sal\w*|cond\w*|turb\w*|oxy\w*|wind\w*|wspd|wdir|waves?|swell|air"
    r"|batt\w*|pos\w*|gps|lat\w*|lon\w*|depth?|deph|level|tide|currents?|vertical|w"
)
_BAD = (
    r"bad|fail\w*|suspect|suspicious|questionable|doubtful|invalid|missing|error|erroneous|poor"
    r"|reject\w*|spike|wrong|out of \w+|not (good|ok|valid|usable)|unusable|do not use"
)
_GOOD = (
    r"good|ok|okay|pass\w*|valid|accept\w*|correct|normal|approved|verified|interpolated|changed"
    r"|nominal|estimated|(no|not|un) ?(qc|evaluated|checked|applied|used|tested)|unknown|none"
)
_LEGEND = re.compile(r"(\w+)\s*[=:]\s*([^\W\d][^,;=:\d)\]\n]*)")
_BAD_BY_QARTOD = {3.0, 4.0, 9.0}


def is_bad(meaning: str) -> bool | None:
    """Returns what the words of a flag's meaning say, or None if they do not."""
    words = heading(meaning)
    if words.has(r"no (errors?|fail\w*)"):
        return False
    return True if words.has(_BAD) else False if words.has(_GOOD) else None


def flagged(
    source: Source, used: Sequence[int], subject: str = "(?!)", what: str = "values"
) -> Mask:
    """Returns where a flag on any of the `used` columns says bad.

    `subject` is a pattern for the words by which a flag may name what they measure.
    """
    bad = np.zeros((), dtype=bool)
    for flag in _flags_of(source, used, subject):
        places, labels = source.labels(flag)
        bad = bad | np.array(_verdicts(source, flag, labels))[places]
        source.take(flag, "quality flag")
    source.account.drop(f"{what} flagged bad", np.count_nonzero(bad))
    return bad


def _verdicts(source: Source, flag: int, labels: Sequence[str]) -> list[bool]:
    """Goes by the user, else the file's legend, else the scale of QARTOD and OceanSITES."""
    name = source.headings[flag]
    if chosen := source.account.choice("good_flags"):
        good = [each.strip() for each in chosen.split(",")]
        is_good = (not label or any(is_same_label(label, g) for g in good) for label in labels)
        return [not (each or "all" in good) for each in is_good]
    lines = [name.text, *(line for line in source.preamble.split("\n") if heading(line).has(FLAG))]
    legend = {code.lower(): meaning for code, meaning in _LEGEND.findall("\n".join(lines))}
    legend |= source.legend(flag)
    if name.has(rf"valid(ity)?|good|{_MARKS_BAD}") and not legend:
        if_set, if_clear = ("bad", "good") if name.has(_MARKS_BAD) else ("good", "bad")
        legend = {"1": if_set, "true": if_set, "0": if_clear, "false": if_clear}
    meanings = {s: legend.get(re.sub(r"[.,]0+$", "", s.lower()), s) for s in labels if s}
    verdicts = {label: is_bad(meaning) for label, meaning in meanings.items()}
    unknown = [label for label, verdict in verdicts.items() if verdict is None]
    codes = {number(label) for label in unknown}
    if _is_usual_scale(codes, name):
        verdicts |= {label: number(label) in _BAD_BY_QARTOD for label in unknown}
    elif len(labels) > 1 or codes & _BAD_BY_QARTOD:
        source.account.ask(
            f"{source.name(flag)!r:.60} holds the flags {listed(sorted(verdicts))}, and the file "
            'does not say which are good. Several may be, as in "0, 1".',
            "good_flags",
            *sorted(verdicts)[:6],
            "all",
            otherwise="Remove the bad rows, and that column.",
        )
    return [bool(verdicts.get(label)) for label in labels]


def _is_usual_scale(codes: set[float | None], name: Heading) -> bool:
    """1 is good, 2 not evaluated, 3 suspect, 4 bad and 9 missing. OceanSITES adds 0 and 5 to 8."""
    if not codes or (name.has("status") and not name.has("flag|qc")):
        return not codes
    if name.has(r"\w*qc\w*|qartod|quality control") and codes <= set(range(10)):
        codes = codes - {5, 6, 7, 8} or {1}
    # With 0 beside 1, either may be the good one, unless a 4 shows the scale.
    is_open = 0 in codes and 4 not in codes and not codes <= {0, 9}
    return codes <= {0, 1, 2, 3, 4, 9} and bool(codes & {0, 1, 2}) and not is_open


def _flags_of(source: Source, used: Sequence[int], subject: str) -> Iterator[int]:
    headings = source.headings
    if "flag" in source.account.choices.columns:
        yield from [] if (column := given(source, "flag")) is None else [column]
        return
    flags = [c for c, each in enumerate(headings) if each.has(FLAG) and c not in used]
    flags = [column for column in flags if not headings[column].has("time|date")]
    ours = {word for c in used for word in _terms(f"{headings[c].text} {headings[c].words}")}
    others = {w for c, h in enumerate(headings) if c not in (*flags, *used) for w in _terms(h.name)}
    for flag, each in enumerate(headings):
        if (is_linked := source.is_flag_of(flag, used)) is not None or flag not in flags:
            yield from [flag] if is_linked else []
            continue
        about = [word for word in _terms(each.name) if not re.fullmatch(_ABOUT_FLAGS, word)]
        unknown = [word for word in about if word not in ours and not re.fullmatch(subject, word)]
        # Where the same bare heading comes again and again, each flags the column before it.
        is_anothers = not about and headings.count(each) > 1 and flag - 1 not in used
        if is_anothers or any(w in others or re.fullmatch(_OTHER_SUBJECTS, w) for w in unknown):
            continue
        if not unknown or each.has("qc|quality|qartod"):
            yield flag
        elif source.account.choices.section and len(source.labels(flag)[1]) > 1:
            problem = f"{source.name(flag)!r:.60} may flag these values, or something else."
            source.ask_role(problem, "flag", [flag, None])


def _terms(text: str) -> list[str]:
    """Splits into words, with numbers apart from letters, and `qc` apart from what it ends."""
    apart = re.sub(r"(?<=\w)(qc|flag)\b", r" \1", words_of(text))
    return [term.lstrip("0") or "0" for term in re.findall(r"\d+|[^\W\d]+", apart)]
