"""Finds the roster with the highest score, and proves it. See docs/solver-api.md."""

from solver.problem import Facility, InvalidProblem, Problem, Roster, Rule, Schedule, Student
from solver.result import Cancelled, Result, Settings, Stage, Status, Ties

__all__ = [
    "Cancelled",
    "Facility",
    "InvalidProblem",
    "Problem",
    "Result",
    "Roster",
    "Rule",
    "Schedule",
    "Settings",
    "Stage",
    "Status",
    "Student",
    "Ties",
]
