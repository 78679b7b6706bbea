"""The independent check: plain Python that shares no code with the model."""

from collections import Counter
from collections.abc import Iterator

from solver.problem import Problem, Roster


class InvalidRoster(ValueError):
    """The roster breaks its problem's constraints. ``faults`` has a sentence for each."""

    def __init__(self, faults: tuple[str, ...]) -> None:
        super().__init__(faults)
        self.faults = faults

    def __str__(self) -> str:
        return " ".join(self.faults)


def check_roster(problem: Problem, roster: Roster) -> int:
    """Return the roster's score, or raise InvalidRoster."""
    faults = tuple(_faults_of_form(problem, roster)) or (
        *_faults_of_type(problem, roster),
        *_faults_of_capacity(problem, roster),
        *_faults_of_rule(problem, roster),
    )
    if faults:
        raise InvalidRoster(faults)
    return sum(
        problem.weights[rank - 1]
        for student in problem.students
        for term, name in enumerate(roster[student.id])
        if (rank := student.rank_of(term, name))
    )


def _faults_of_form(problem: Problem, roster: Roster) -> Iterator[str]:
    students = {student.id for student in problem.students}
    facilities = {facility.name for facility in problem.facilities}
    for student in sorted(students - roster.keys()):
        yield f"{student} is not placed."
    for student, schedule in roster.items():
        if student not in students:
            yield f"{student} is not in the batch."
        if len(schedule) != len(problem.terms):
            yield f"{student} does not have one placement in each term."
        for name in schedule:
            if name not in facilities:
                yield f"{student} is placed at an unknown facility: {name}."


def _faults_of_type(problem: Problem, roster: Roster) -> Iterator[str]:
    type_of = {facility.name: facility.type for facility in problem.facilities}
    types = set(type_of.values())
    for student, schedule in roster.items():
        if missing := types - {type_of[name] for name in schedule}:
            yield f"{student} has no placement in {', '.join(sorted(missing))}."


def _faults_of_capacity(problem: Problem, roster: Roster) -> Iterator[str]:
    for index, term in enumerate(problem.terms):
        placed = Counter(schedule[index] for schedule in roster.values())
        for facility in problem.facilities:
            count, capacity = placed[facility.name], facility.capacities[index]
            minimum = facility.minimums[index] if facility.minimums else 0
            if count > capacity:
                yield f"{facility.name} has {count} in {term}, over its capacity of {capacity}."
            if count < minimum:
                yield f"{facility.name} has {count} in {term}, under its minimum of {minimum}."


def _faults_of_rule(problem: Problem, roster: Roster) -> Iterator[str]:
    for rule in problem.rules:
        schedule = roster[rule.student]
        if rule.term is None:
            is_there, place = rule.facility in schedule, rule.facility
        else:
            is_there = schedule[problem.terms.index(rule.term)] == rule.facility
            place = f"{rule.facility} in {rule.term}"
        if rule.kind == "pin" and not is_there:
            yield f"{rule.student} is pinned to {place}, but is not placed there."
        if rule.kind == "bar" and is_there:
            yield f"{rule.student} is barred from {place}, but is placed there."
