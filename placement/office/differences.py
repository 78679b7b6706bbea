"""Who is placed differently in two rosters."""

from dataclasses import dataclass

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


def gains_and_losses(first: Outcome, second: Outcome) -> list[Difference]:
    """Losers first. Both are counted in the first run's weights, so that points compare."""
    weights = first.problem.weights

    def gain(student: str) -> int:
        if student not in first.scores or student not in second.scores:
            return 0
        ranks = [rank for rank in second.ranks[student] if rank and rank <= len(weights)]
        return sum(weights[rank - 1] for rank in ranks) - first.scores[student]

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
