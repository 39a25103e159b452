"""A unit or a scale that cannot be used is refused by its word."""

from pathlib import Path

import pytest

from kitectl import InputError, api

PROFILE = "time_s,{},u (m/s),v (m/s)\n0,30,1,0\n0,60,2,0\n9000,30,1,0\n9000,60,2,0\n"
SERIES = "{}\ntime_s,u (m/s),v (m/s)\n0,1,0\n9000,2,0\n"


def facts(text):
    Path("flow.csv").write_text(text)
    return api.input_facts(api.check("reference", {"flow.file": "flow.csv"}))


@pytest.mark.parametrize(
    ("text", "word"),
    [
        (PROFILE.format("depth (pies)"), "pies"),
        (PROFILE.format("height [braças]"), "braças"),
        (SERIES.format("# Scale factor: 0.1"), "Scale factor: 0.1"),
        (SERIES.format("Values are multiplied by 10"), "multiplied by 10"),
    ],
)
def test_an_unknown_unit_or_a_scale_above_the_header_is_refused_by_name(text, word):
    with pytest.raises(InputError, match=word):
        facts(text)


@pytest.mark.parametrize(
    "text",
    [PROFILE.format("depth"), PROFILE.format("level (asb)"), SERIES.format("# scale_factor = 1.0")],
)
def test_words_that_change_no_number_are_read(text):
    assert facts(text)
