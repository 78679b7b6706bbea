"""Who is placed differently in two rosters."""

from dataclasses import dataclass, replace

import solver
from placement.models import Run
from placement.office.outcomes import Outcome
from placement.office.snapshots import from_snapshot, roster_of


@dataclass(frozen=True)
class Difference:
    student: str
    #: None for a student who is not in that roster.
    before: solver.Schedule | None
    after: solver.Schedule | None
    gain: int = 0

    @property
    def terms(self) -> list[tuple[str, str]]:
        blank = ("",) * len(self.before or self.after or ())
        return list(zip(self.before or blank, self.after or blank, strict=False))


def differences(before: solver.Roster, after: solver.Roster) -> list[Difference]:
    return [
        Difference(student, before.get(student), after.get(student))
        for student in sorted(before.keys() | after.keys())
        if before.get(student) != after.get(student)
    ]


def in_weights_of(first: Outcome, second: Outcome) -> Outcome:
    weights = first.problem.weights
    # The number of choices differs only if one run was made before anyone had submitted.
    if weights == second.problem.weights or len(weights) != len(second.problem.weights):
        return second
    return Outcome(replace(second.problem, weights=weights), second.roster)


def gains_and_losses(first: Outcome, second: Outcome) -> list[Difference]:
    """Losers first. Both are counted in the first run's weights, so that points compare."""
    scores = in_weights_of(first, second).scores

    def gain(student: str) -> int:
        return (
            scores[student] - first.scores[student]
            if student in scores and student in first.scores
            else 0
        )

    changed = [
        Difference(each.student, each.before, each.after, gain(each.student))
        for each in differences(first.roster, second.roster)
    ]
    return sorted(changed, key=lambda each: (not each.gain, each.gain))


def outcomes_of(first: Run, second: Run) -> tuple[Outcome, Outcome]:
    """Two runs often have the very same inputs, which then need reading only once."""
    before = from_snapshot(first.inputs)
    after = before if second.inputs == first.inputs else from_snapshot(second.inputs)
    return Outcome(before, roster_of(first)), Outcome(after, roster_of(second))
