"""What the runs of a campaign come to, by fault."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from kitectl.settings.schema import Settings
from sim_bridge.campaign import currents
from sim_bridge.campaign.cases import FOR_GOOD_S, KINDS, Plan, Values
from sim_bridge.campaign.trial import Verdict

CONFIDENCE = 0.95
OVERLOAD_SHARE = 1.1

_NOT_FLOWN = "refused", "crashed"
GROUPS = (
    "a sensor, the link, the winch or its node",
    "a stuck surface",
    "a dead flight node",
    "a slow surface",
    "a loss of power on the kite",
    "a change of current",
    "pairs",
)


class Run(NamedTuple):
    values: Values
    verdict: Verdict
    command: str
    """It flies this run again."""

    @property
    def is_pair(self) -> bool:
        return len(self.values["faults"]) > 1

    @property
    def fault(self) -> str:
        """A sensor's fault goes by its kind alone."""
        first = self.values["faults"][0]
        has_target = first["kind"].startswith(("surface", "node", "power", "current"))
        return f"{first['kind']} {first['target']}" if has_target else str(first["kind"])

    @property
    def group(self) -> str:
        elsewhere, stuck, dead, slow, unpowered, sea, pairs = GROUPS
        if self.is_pair:
            return pairs
        if self.is_of_current:
            return sea
        if self.fault == "power_lost kite":
            return unpowered
        if self.fault.startswith("surface_slow"):
            return slow
        if self.fault.startswith("surface_stuck"):
            return stuck
        return dead if _is_onboard(self.fault) else elsewhere

    @property
    def lasts(self) -> bool:
        return any(each["duration_s"] == FOR_GOOD_S for each in self.values["faults"])

    @property
    def is_of_current(self) -> bool:
        """It has a change of current, and no fault."""
        return not self.is_pair and self.fault.startswith(currents.KIND)

    @property
    def is_at_home(self) -> bool:
        """The kite was at home, or on its way there for the weather, when it was struck."""
        mode = self.verdict.mode_at_fault
        return mode == "idle" or (mode == "retrieve" and not self.values["supervisor.orders"])

    @property
    def lasts_on_path(self) -> bool:
        """The hardest case: the fault strikes in cross-current flight, and never clears."""
        return self.lasts and self.verdict.mode_at_fault == "cross_current"

    @property
    def is_lost_unstruck(self) -> bool:
        """The kite was lost before its first fault began."""
        first_s = min(each["start_s"] for each in self.values["faults"])
        return self.verdict.ending not in _NOT_FLOWN and bool(self.verdict.ended_s < first_s)

    @property
    def is_unfelt(self) -> bool:
        """The kite survived a fault that changed nothing."""
        return self.verdict.survived and not self.verdict.has_effect

    @property
    def story(self) -> str:
        told = map(_told, self.values["faults"])
        return f"{' and '.join(told)}, in {self.values['flow.speed_mps']:g} m/s"

    @property
    def failure(self) -> str:
        verdict = self.verdict
        if verdict.ending in _NOT_FLOWN:
            return f"{verdict.ending}: {verdict.reason}"
        if not verdict.survived:
            when = ", before the fault" if self.is_lost_unstruck else ""
            return f"{verdict.ending} at {verdict.ended_s:.0f} s{when}"
        if verdict.is_late:
            return "answered late"
        was_flying = self.is_of_current and verdict.mode_at_fault == "cross_current"
        if was_flying and verdict.final_mode != "cross_current":
            return "did not generate again"
        return "off its path or over its load with no alarm" if verdict.is_harmed else ""


def _told(fault: Values) -> str:
    name = f"{fault['kind']} {fault['target']}".strip()
    size = f" of {fault['size']:g}" if fault["size"] else ""
    lasting = "good" if fault["duration_s"] == FOR_GOOD_S else f"{fault['duration_s']:g} s"
    return f"{name}{size} from {fault['start_s']:g} s for {lasting}"


def _is_onboard(fault: str) -> bool:
    return fault.startswith("surface") or fault in ("node_killed flight", "power_lost kite")


def lower_bound(survived: int, runs: int) -> float:
    """Of the true share, at `CONFIDENCE` and on one side (Clopper and Pearson)."""
    from scipy.stats import beta

    return float(beta.ppf(1.0 - CONFIDENCE, survived, runs - survived + 1)) if survived else 0.0


def figures(name: str, runs: Sequence[Run]) -> dict[str, Any]:
    verdicts = [run.verdict for run in runs]
    survivors = [each for each in verdicts if each.survived]
    lasting = [run.verdict for run in runs if run.lasts]
    on_path = [run.verdict for run in runs if run.lasts_on_path]
    clearing = [run.verdict for run in runs if not (run.lasts or run.is_at_home)]
    return {
        "fault": name,
        "runs": len(runs),
        "survived": len(survivors),
        "share_survived": len(survivors) / len(runs),
        "share_at_least": lower_bound(len(survivors), len(runs)),
        "lasting_runs": len(lasting),
        "lasting_survived": sum(each.survived for each in lasting),
        "lasting_on_path_runs": len(on_path),
        "lasting_on_path_survived": sum(each.survived for each in on_path),
        "clearing_runs": len(clearing),
        "clearing_survived": sum(each.survived for each in clearing),
        "at_home": sum(run.is_at_home for run in runs),
        "max_load_share": max(each.peak_load_share for each in verdicts),
        "overloaded": sum(each.peak_load_share > OVERLOAD_SHARE for each in verdicts),
        "min_clearance_m": min((each.clearance_m for each in survivors), default=None),
        "max_tension_n": max(each.peak_load_n for each in verdicts),
        "late": sum(each.is_late for each in verdicts),
        "harmed": sum(each.is_harmed for each in verdicts),
        "false_alarms": sum(each.has_false_alarm for each in verdicts),
        "without_effect": sum(not each.has_effect for each in verdicts),
    }


def struck(runs: Sequence[Run]) -> list[Run]:
    """A run that was refused, or lost before its fault, says nothing of that fault."""
    return [run for run in runs if run.verdict.ending != "refused" and not run.is_lost_unstruck]


def grouped(runs: Sequence[Run]) -> list[dict[str, Any]]:
    counted = struck(runs)
    groups = {name: [run for run in counted if run.group == name] for name in GROUPS}
    return [figures(name, some) for name, some in groups.items() if some]


def result(settings: Settings, plan: Plan, runs: Sequence[Run], notes: list[str]) -> dict[str, Any]:
    flown = [run for run in runs if run.verdict.ending != "refused"]
    by_fault = defaultdict(list)
    for run in struck(runs):
        if not run.is_pair:
            by_fault[run.fault].append(run)
    rows = [figures(name, by_fault[name]) for name in sorted(by_fault)]
    return {
        "runs": len(runs),
        "lost": sum(not run.verdict.survived for run in flown),
        "failed": sum(bool(run.failure) for run in runs),
        "flows_mps": list(plan.flows_mps),
        "random_kites": plan.has_random_kites,
        "never_drawn": never_drawn(runs),
        "groups": grouped(runs),
        "faults": rows,
        "warnings": [*_findings(settings, rows), *_doubts(runs), *_undrawn(runs), *notes],
        "failures": [
            {
                "faults": run.story,
                "failure": run.failure,
                "is_lost": not run.verdict.survived,
                "command": run.command,
            }
            for run in runs
            if run.failure
        ],
    }


def _findings(settings: Settings, rows: list[dict[str, Any]]) -> Iterator[str]:
    """What this hardware cannot be relied on to survive, and what would help."""
    lacks = [] if settings.dock.enabled else ["dock.enabled"]
    for row in rows:
        if row["survived"] == row["runs"]:
            continue
        name, helps = row["fault"], list(lacks)
        if name == "node_killed flight" and settings.vehicle.actuators.on_silence == "hold":
            helps.append("vehicle.actuators.on_silence")
        if name.startswith("surface") and not settings.sensors.surfaces.fitted:
            helps.append("sensors.surfaces.fitted")
        if _is_onboard(name):
            helps += ["vehicle.centre_of_buoyancy_m", "platform.height_m"]
        helps.append(
            "path.elevation_deg"
            if settings.origins.of("path.elevation_deg") == "given"
            else "margins.clearance_m"
        )
        lost = row["runs"] - row["survived"]
        yield f"{name} lost the kite in {lost} of {row['runs']} runs. Look at {', '.join(helps)}."


def _doubts(runs: Sequence[Run]) -> Iterator[str]:
    if refused := [run.verdict.reason for run in runs if run.verdict.ending == "refused"]:
        yield f"{len(refused)} runs were refused, and are left out of the shares. {refused[0]}"
    if unstruck := sum(run.is_lost_unstruck for run in runs):
        yield (
            f"In {unstruck} of {len(runs)} runs the kite was lost before its fault began, and they "
            "are left out of the shares. Fly one again to see why, and look at --flows."
        )
    if unfelt := sum(run.is_unfelt for run in runs):
        yield (
            f"In {unfelt} of {len(runs)} runs a fault changed nothing, as when a surface sticks "
            "where it is wanted. They count as survived."
        )
    if at_home := sum(run.is_at_home for run in runs):
        yield (
            f"In {at_home} of {len(runs)} runs the kite was at home or bound there when struck, "
            "since the flow was too weak or the sea too rough for it."
        )
    if alarmed := sum(run.verdict.has_false_alarm for run in runs):
        yield f"{alarmed} of {len(runs)} runs raised an alarm with no fault present."


def never_drawn(runs: Sequence[Run]) -> list[str]:
    """Return the kinds that no run had, of all that a campaign knows."""
    drawn = {each["kind"] for run in struck(runs) for each in run.values["faults"]}
    return [kind for kind in KINDS if kind not in drawn]


def _undrawn(runs: Sequence[Run]) -> Iterator[str]:
    if kinds := never_drawn(runs):
        yield f"These runs say nothing of {', '.join(kinds)}, which none of them had."
