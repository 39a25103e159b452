"""Every kind of fault in every mode, 500 random faulted runs, and what cannot be survived."""

from collections.abc import Callable, Iterator, Sequence
from typing import get_args

from kitectl.progress import Progress
from kitectl.settings.faults import FAULT_TARGETS
from kitectl.settings.safety import SURFACES, Mode
from kitectl.settings.schema import Settings
from sim_bridge import batch
from sim_bridge.simulation import compile_for
from sim_bridge.studies.faults.cases import (
    AFTERMATH_S,
    ANSWER_WITHIN_S,
    KINDS,
    Verdict,
    at_random,
    fault,
    in_mode,
    judge,
)
from sim_bridge.studies.rows import Row

RANDOM_RUNS = 500
_FAULT_FREE_RUNS = 40
_START_S = 30.0
_BEYOND = [("surface_stuck", surface) for surface in SURFACES] + [("node_killed", "flight")]
_BEYOND_STARTS_S = (10.0, 20.0, 30.0, 40.0, 50.0)


def run(progress: Progress) -> list[Row]:
    matrix = _each_kind_in_each_mode()
    compile_for(list(matrix.values())[: len(KINDS)], progress)
    with batch.workers() as executor:

        def judged(task: str, cases: Sequence[Settings]) -> list[Verdict]:
            return batch.run_all(executor, judge, cases, task, progress)

        by_mode = judged("Each fault in each mode", list(matrix.values()))
        faulted = judged("Random faults", [at_random(seed) for seed in range(RANDOM_RUNS)])
        free = judged("No fault", [at_random(seed, False) for seed in range(_FAULT_FREE_RUNS)])
        beyond = {
            f"{kind} {target}, for good": judged(
                "Beyond the limits",
                [
                    in_mode("cross_current", fault(kind, target, s, 0.0) | {"duration_s": 1e3})
                    for s in _BEYOND_STARTS_S
                ],
            )
            for kind, target in _BEYOND
        }
    rows = [_matrix_row(case, verdict) for case, verdict in zip(matrix, by_mode, strict=True)]
    rows += _totals(f"{len(by_mode)} faults by mode, for {1.5 * AFTERMATH_S:g} s each", by_mode)
    rows += _totals(f"{RANDOM_RUNS} random faults, for {AFTERMATH_S:g} s each", faulted)
    for index, kind in enumerate(KINDS):
        rows.append(_answer_row(kind, faulted[index :: len(KINDS)]))
    rows += _totals(f"{_FAULT_FREE_RUNS} random runs with no fault", free)
    for case, verdicts in beyond.items():
        lost = [verdict.outcome for verdict in verdicts if not verdict.survived]
        note = (
            f"Cannot be survived: {', '.join(sorted(set(lost)))}."
            if lost
            else "Survived for two minutes."
        )
        rows.append(
            Row("faults", case, f"kites lost of {len(verdicts)}", "", None, len(lost), note)
        )
    return rows


def _each_kind_in_each_mode() -> dict[str, Settings]:
    """The targets take turns."""
    matrix = {}
    for row, mode in enumerate(get_args(Mode)):
        for column, kind in enumerate(KINDS):
            targets = FAULT_TARGETS[kind]
            target = targets[(row + 2 * column) % len(targets)]
            name = f"{kind} {target}".strip() + f" in {mode}"
            matrix[name] = in_mode(mode, fault(kind, target, _START_S, 20.0))
    return matrix


def _matrix_row(case: str, verdict: Verdict) -> Row:
    note = {
        "completed": "Answered." if verdict.answer_s is not None else "Tolerated, with no alarm.",
        "fault_without_effect": "It has no effect: that part is at rest in this mode.",
    }.get(verdict.outcome, f"Lost: {verdict.outcome}.")
    return Row("faults", case, "time to answer", "s", None, verdict.answer_s, note)


def _answer_row(kind: str, verdicts: Sequence[Verdict]) -> Row:
    answers = [verdict.answer_s for verdict in verdicts if verdict.answer_s is not None]
    stated = (
        f"Stated: {ANSWER_WITHIN_S[kind]:g} s."
        if kind in ANSWER_WITHIN_S
        else "The rest were tolerated."
    )
    note = f"{len(answers)} of {len(verdicts)} were answered. {stated}"
    return Row(
        "faults",
        f"random {kind}",
        "longest time to answer",
        "s",
        None,
        max(answers, default=None),
        note,
    )


def _totals(case: str, verdicts: Sequence[Verdict]) -> Iterator[Row]:
    failures: dict[str, Callable[[Verdict], bool]] = {
        "kites lost": lambda v: not v.survived,
        "runs with a command beyond its limit": lambda v: not v.commands_within_limits,
        "faults answered late": lambda v: v.is_late,
        "runs with an alarm and no fault": lambda v: v.false_alarm,
        "faults without effect": lambda v: v.outcome == "fault_without_effect",
    }
    for quantity, fails in failures.items():
        numbers = [number for number, verdict in enumerate(verdicts) if fails(verdict)]
        yield Row(
            "faults",
            case,
            quantity,
            "",
            None,
            len(numbers),
            f"Numbers {numbers[:20]}." if numbers else "",
        )
    yield Row("faults", case, "least clearance", "m", None, min(v.clearance_m for v in verdicts))
