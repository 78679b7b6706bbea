"""How a solve is set up, and what it gives back."""

from dataclasses import dataclass
from enum import StrEnum

from solver.problem import Roster


class Ties(StrEnum):
    BALANCED = "balanced"
    EQUAL = "equal"
    NONE = "none"


class Stage(StrEnum):
    NETWORK = "network"
    LP = "lp"
    POLISH = "polish"
    TIES = "ties"
    CHECK = "check"


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    TIMED_OUT = "timed_out"


class Cancelled(Exception):
    """The caller asked the solve to stop."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    ties: Ties = Ties.BALANCED
    seed: int = 0
    time_limit: float = 300.0


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    status: Status
    roster: Roster | None = None
    score: int | None = None
    #: No roster scores more than this.
    bound: int | None = None
    #: The first level of the tie policy that time left unproven, in words.
    unproven_tie_level: str | None = None
    #: Why no roster exists, as sentences in the office's words.
    reasons: tuple[str, ...] = ()
    seconds_to_optimum: float | None = None
    seconds: float = 0.0
