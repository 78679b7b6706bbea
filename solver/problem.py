"""What the solver is asked: plain, immutable data in the office's own names."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

#: One facility name for each term, in the order of ``Problem.terms``.
Schedule = tuple[str, ...]
#: Each student's id, and the schedule they are given.
Roster = Mapping[str, Schedule]

MAX_TERMS = 12
MAX_CHOICES = 10
MAX_STUDENTS = 20_000
MAX_FACILITIES = 2_000
MAX_WEIGHT = 1_000_000


class InvalidProblem(ValueError):
    """The problem or its settings make no sense. The message names the cause."""


@dataclass(frozen=True, slots=True)
class Facility:
    """A facility, with one capacity for each term and, optionally, one minimum for each."""

    name: str
    type: str
    capacities: tuple[int, ...]
    minimums: tuple[int, ...] = ()


@dataclass(frozen=True, slots=True)
class Student:
    """A student and their choices, best first. One who did not submit has none."""

    id: str
    choices: tuple[Schedule, ...] = ()

    def rank_of(self, term_index: int, facility_name: str) -> int | None:
        """The best choice, counted from 1, that names this facility in this term."""
        for rank, choice in enumerate(self.choices, start=1):
            if choice[term_index] == facility_name:
                return rank
        return None


@dataclass(frozen=True, slots=True)
class Rule:
    """A pin or a bar. With no term, a pin means "here in some term" and a bar "never here"."""

    student: str
    kind: Literal["pin", "bar"]
    facility: str
    term: str | None = None


@dataclass(frozen=True, slots=True)
class Problem:
    """A batch to place. Raises InvalidProblem unless it is well formed and within the limits.

    A well-formed problem may still have no roster: that is for ``solve`` to say.
    """

    terms: tuple[str, ...]
    facilities: tuple[Facility, ...]
    students: tuple[Student, ...]
    rules: tuple[Rule, ...] = ()
    weights: tuple[int, ...] = (3, 2, 1)

    def __post_init__(self) -> None:
        _validate_size(self)
        _validate_names("term", self.terms)
        _validate_names("facility", (facility.name for facility in self.facilities))
        _validate_names("student", (student.id for student in self.students))
        _validate_weights(self.weights)
        _validate_facilities(self)
        _validate_choices(self)
        _validate_rules(self)


def is_whole(value: object) -> bool:
    return isinstance(value, int) and not isinstance(value, bool)


def _validate_size(problem: Problem) -> None:
    for things, count, least, most in (
        ("terms", len(problem.terms), 1, MAX_TERMS),
        ("students", len(problem.students), 0, MAX_STUDENTS),
        ("facilities", len(problem.facilities), 1, MAX_FACILITIES),
        ("weights", len(problem.weights), 1, MAX_CHOICES),
    ):
        if count < least:
            raise InvalidProblem(f"There are no {things}.")
        if count > most:
            raise InvalidProblem(f"There are {count:,} {things}, and the limit is {most:,}.")


def _validate_names(thing: str, names: Iterable[object]) -> None:
    seen = set()
    for name in names:
        if not isinstance(name, str) or not name:
            raise InvalidProblem(f"A {thing} must be named by some text, not by {name!r}.")
        if name in seen:
            raise InvalidProblem(f"The {thing} {name} is listed twice.")
        seen.add(name)


def _validate_weights(weights: tuple[int, ...]) -> None:
    shown = ", ".join(map(str, weights))
    if not all(is_whole(weight) and 1 <= weight <= MAX_WEIGHT for weight in weights):
        raise InvalidProblem(f"Weights must be whole numbers from 1 to {MAX_WEIGHT:,}: {shown}.")
    if any(first <= second for first, second in pairwise(weights)):
        raise InvalidProblem(f"Each weight must be lower than the one before it: {shown}.")


def _validate_facilities(problem: Problem) -> None:
    terms = problem.terms
    for facility in problem.facilities:
        if not isinstance(facility.type, str) or not facility.type:
            raise InvalidProblem(f"{facility.name} has no type.")
        minimums = facility.minimums or (0,) * len(terms)
        for thing, numbers in (("capacity", facility.capacities), ("minimum", minimums)):
            if len(numbers) != len(terms):
                raise InvalidProblem(
                    f"{facility.name} needs one {thing} for each term: "
                    f"{len(terms)}, not {len(numbers)}."
                )
            for term, number in zip(terms, numbers, strict=True):
                if not is_whole(number) or number < 0:
                    raise InvalidProblem(
                        f"The {thing} of {facility.name} in {term} must be a whole number, "
                        f"0 or more, not {number!r}."
                    )
    types = sorted({facility.type for facility in problem.facilities})
    if len(types) != len(terms):
        raise InvalidProblem(
            f"There must be as many types of facility as terms. The types are {', '.join(types)}; "
            f"the terms are {', '.join(terms)}."
        )


def _validate_choices(problem: Problem) -> None:
    type_of = {facility.name: facility.type for facility in problem.facilities}
    terms = len(problem.terms)
    for student in problem.students:
        if len(student.choices) > len(problem.weights):
            raise InvalidProblem(
                f"{student.id} has {len(student.choices)} choices, "
                f"but the weights stop at choice {len(problem.weights)}."
            )
        for rank, choice in enumerate(student.choices, start=1):
            types = set(map(type_of.get, choice))
            if len(choice) != terms or len(types) != terms or None in types:
                fault = _describe_bad_choice(choice, problem.terms, type_of)
                raise InvalidProblem(f"Choice {rank} of {student.id} {fault}.")


def _describe_bad_choice(choice: Schedule, terms: tuple[str, ...], type_of: dict[str, str]) -> str:
    if len(choice) != len(terms):
        return f"needs one facility for each term: {len(terms)}, not {len(choice)}"
    for term, name in zip(terms, choice, strict=True):
        if name not in type_of:
            return f"names an unknown facility in {term}: {name}"
    missing = set(type_of.values()) - {type_of[name] for name in choice}
    return f"must have every type once, but lacks {', '.join(sorted(missing))}"


def _validate_rules(problem: Problem) -> None:
    students = {student.id for student in problem.students}
    facilities = {facility.name for facility in problem.facilities}
    for rule in problem.rules:
        if rule.kind not in ("pin", "bar"):
            raise InvalidProblem(f"A rule on {rule.student} is {rule.kind!r}, not pin or bar.")
        if rule.student not in students:
            raise InvalidProblem(f"A {rule.kind} names an unknown student: {rule.student}.")
        place = f"A {rule.kind} on {rule.student}"
        if rule.facility not in facilities:
            raise InvalidProblem(f"{place} names an unknown facility: {rule.facility}.")
        if rule.term is not None and rule.term not in problem.terms:
            raise InvalidProblem(f"{place} names an unknown term: {rule.term}.")
