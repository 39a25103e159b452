"""Design commands that need no simulator."""

import typer

from kitectl import api
from kitectl.analysis.figures import quantity
from kitectl.cli import common
from kitectl.settings.loading import parse_assignments


def limits(
    scenario: common.ScenarioName = "reference",
    assignments: common.Assignments = None,
    as_json: common.AsJson = False,
) -> None:
    """Print Loyd's power limit, and Li's three-dimensional one."""
    found = api.limits(scenario, parse_assignments(assignments))
    if as_json:
        common.print_json(found)
        return
    common.print_columns(
        [
            ("Flow at the kite", quantity(found["flow_mps"], "m/s")),
            ("Loyd's limit", quantity(found["loyd_limit_w"], "W")),
            ("Li's limit", quantity(found["li_limit_w"], "W")),
        ]
    )


def register(app: typer.Typer) -> None:
    common.design_group(app).command()(limits)
