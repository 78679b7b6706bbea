"""How a solve is set up, and what it gives back."""

from dataclasses import dataclass
from enum import StrEnum

from solver.problem import InvalidProblem, Roster, Rule, is_whole


class Ties(StrEnum):
    """How to pick among the rosters with the best score. Only submitters are counted."""

    #: The highest lowest score, then the fewest on it, then the most whole first choices.
    BALANCED = "balanced"
    #: The fewest students on 0, then on 1, and so on.
    EQUAL = "equal"
    #: No preference: the lottery alone decides.
    NONE = "none"


class Stage(StrEnum):
    """The steps of a solve, in order."""

    NETWORK = "network"
    LP = "lp"
    POLISH = "polish"
    TIES = "ties"
    CHECK = "check"


class Status(StrEnum):
    #: A roster whose score is proven to be the highest.
    OPTIMAL = "optimal"
    #: A valid roster, but time ran out before the proof.
    FEASIBLE = "feasible"
    #: No roster exists.
    INFEASIBLE = "infeasible"
    #: Time ran out before any roster was found.
    TIMED_OUT = "timed_out"


class Cancelled(Exception):
    """The caller asked the solve to stop."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Settings:
    """Raises InvalidProblem when a setting makes no sense."""

    ties: Ties = Ties.BALANCED
    #: Any whole number. The same problem and seed give the same roster.
    seed: int = 0
    #: In seconds, for the whole solve. ``math.inf`` means no limit.
    time_limit: float = 300.0

    def __post_init__(self) -> None:
        if self.ties not in tuple(Ties):
            raise InvalidProblem(f"Ties must be one of {', '.join(Ties)}, not {self.ties!r}.")
        if not is_whole(self.seed):
            raise InvalidProblem(f"The seed must be a whole number, not {self.seed!r}.")
        limit = self.time_limit
        if not (is_whole(limit) or isinstance(limit, float)) or not limit > 0:
            raise InvalidProblem(f"The time limit must be more than 0 seconds, not {limit!r}.")


@dataclass(frozen=True, slots=True, kw_only=True)
class Repair:
    """One step towards a roster: more places or a lower minimum somewhere, or a rule to remove."""

    text: str
    facility: str | None = None
    term: str | None = None
    add_places: int = 0
    lower_minimum: int = 0
    rule: Rule | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Result:
    """The roster, score and bound are set when the status is optimal or feasible."""

    status: Status
    roster: Roster | None = None
    score: int | None = None
    #: No roster scores more than this.
    bound: int | None = None
    #: The first level of the tie policy that time left unproven, in words.
    unproven_tie_level: str | None = None
    #: Why no roster exists, as sentences in the office's words.
    reasons: tuple[str, ...] = ()
    #: When no roster exists: a smallest set of steps that, taken together, give one.
    repairs: tuple[Repair, ...] = ()
    #: When rules are to blame: some that cannot all be kept, though any fewer of them could be.
    clashing_rules: tuple[Rule, ...] = ()
    #: From the call to the proof of the score, if there is one.
    seconds_to_optimum: float | None = None
    seconds: float = 0.0
