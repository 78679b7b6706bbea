"""What the solver is asked: plain, immutable data in the office's own names."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

#: One facility name for each term, in the order of ``Problem.terms``.
Schedule = tuple[str, ...]
#: Each student's id, and the schedule they are given.
Roster = Mapping[str, Schedule]

MAX_TERMS = 12
MAX_CHOICES = 10
MAX_STUDENTS = 20_000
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


@dataclass(frozen=True, slots=True)
class Rule:
    """A pin or a bar. With no term, a pin means "here in some term" and a bar "never here"."""

    student: str
    kind: Literal["pin", "bar"]
    facility: str
    term: str | None = None


@dataclass(frozen=True, slots=True)
class Problem:
    terms: tuple[str, ...]
    facilities: tuple[Facility, ...]
    students: tuple[Student, ...]
    rules: tuple[Rule, ...] = ()
    weights: tuple[int, ...] = (3, 2, 1)
