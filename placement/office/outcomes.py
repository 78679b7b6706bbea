"""How a roster treats students and facilities, in the figures that the pages show."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import solver


@dataclass(frozen=True)
class Fill:
    facility: solver.Facility
    #: Students placed, and places, in each term.
    terms: list[tuple[int, int]]


@dataclass(frozen=True)
class Outcome:
    """Students who did not submit are placed, but count in no figure about choices."""

    problem: solver.Problem
    roster: solver.Roster

    @cached_property
    def ranks(self) -> dict[str, list[int | None]]:
        """For each student who submitted, the choice that each term's placement came from."""
        return {
            student.id: [
                student.rank_of(*placement) for placement in enumerate(self.roster[student.id])
            ]
            for student in self.problem.students
            if student.choices
        }

    @cached_property
    def scores(self) -> dict[str, int]:
        weights = self.problem.weights
        return {
            student: sum(weights[rank - 1] for rank in ranks if rank)
            for student, ranks in self.ranks.items()
        }

    @property
    def not_submitted(self) -> int:
        return len(self.roster) - len(self.ranks)

    @property
    def top_score(self) -> int:
        return self.problem.weights[0] * len(self.problem.terms)

    @property
    def score(self) -> int:
        return sum(self.scores.values())

    @property
    def mean_score(self) -> float:
        return self.score / max(len(self.scores), 1)

    @property
    def lowest_score(self) -> int:
        return min(self.scores.values(), default=0)

    @property
    def whole_first_choices(self) -> int:
        return Counter(self.scores.values())[self.top_score]

    @cached_property
    def students_by_score(self) -> list[tuple[int, int]]:
        """Highest score first. With large weights, only the scores that someone has."""
        counts = Counter(self.scores.values())
        scores = range(self.top_score + 1) if self.top_score <= 12 else counts
        return [(score, counts[score]) for score in sorted(scores, reverse=True)]

    @cached_property
    def most_on_one_score(self) -> int:
        return max((count for _score, count in self.students_by_score), default=0)

    @property
    def placement_count(self) -> int:
        return len(self.ranks) * len(self.problem.terms)

    @cached_property
    def placements_by_rank(self) -> list[tuple[int | None, int]]:
        counts = Counter(chain.from_iterable(self.ranks.values()))
        return [(rank, counts[rank]) for rank in [*range(1, len(self.problem.weights) + 1), None]]

    @property
    def fill(self) -> list[Fill]:
        placed = Counter(seat for schedule in self.roster.values() for seat in enumerate(schedule))
        return [
            Fill(
                facility,
                [
                    (placed[term, facility.name], places)
                    for term, places in enumerate(facility.capacities)
                ],
            )
            for facility in self.problem.facilities
        ]
