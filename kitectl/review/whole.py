"""The whole review of a scenario."""

from typing import NamedTuple

from kitectl.review import by_derivatives, controller, devices, flight, hardware, keys, stability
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

    @property
    def failures(self) -> list[str]:
        """The warnings that predict a loss. They fail `kitectl check`, and refuse `arm`."""
        return [finding.sentence for finding in self.findings if finding.is_fatal]


def review(settings: Settings, flows: Flows) -> Review:
    found, findings = None, list(hardware.findings(settings))
    if is_modelled(settings):
        found = figures(settings, flows)
        of_design = (
            *stability.findings(settings, found),
            *flight.findings(settings, flows, found),
            *controller.findings(settings, found),
        )
        findings += [by_derivatives.suited(settings, finding) for finding in of_design]
    return Review(found, [*findings, *devices.findings(settings, found), *keys.findings(settings)])


def review_at_site(settings: Settings) -> Review:
    """Reviews the design in the run's own flow, or in the whole record's if the run is slack."""
    from kitectl.readers.currents import flow_at_kite, range_at_kite  # They need NumPy.

    record, run_mps = Flows(*range_at_kite(settings)), flow_at_kite(settings)
    if not run_mps < settings.supervisor.weakest_flow_mps <= record.usual_mps:
        return review(settings, record._replace(usual_mps=run_mps))
    found, findings = review(settings, record)
    slack = Finding(
        "slack_run",
        f"A run of duration_s meets only {run_mps:.2g} m/s of flow.file, which is too little to "
        "fly in, so this review is for the whole record. To fly a stronger part of it, set "
        "flow.file_start_s. A yearly estimate uses all of it.",
    )
    return Review(found, [*findings, slack])
