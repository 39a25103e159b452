"""The whole review of a scenario."""

from typing import NamedTuple

from kitectl.review import controller, flight, hardware, keys
from kitectl.review.figures import Figures, figures, is_modelled
from kitectl.review.finding import Finding, Flows
from kitectl.settings.schema import Settings


class Review(NamedTuple):
    figures: Figures | None
    """None for laws that follow no path, or that the lap's model does not know."""
    findings: list[Finding]
    """Wrong values come first, since they may be the cause of all the rest."""

    @property
    def warnings(self) -> list[str]:
        return [finding.sentence for finding in self.findings]


def review(settings: Settings, flows: Flows) -> Review:
    found, findings = None, list(hardware.findings(settings))
    if is_modelled(settings):
        found = figures(settings, flows)
        findings += flight.findings(settings, flows, found)
        findings += controller.findings(settings, found)
    return Review(found, [*findings, *keys.findings(settings)])
