"""From a problem to a checked result, stage by stage. docs/solver.md explains the method."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from solver.batch import Batch, draw_batch
from solver.capacities import check_capacities
from solver.check import check_roster
from solver.clock import Clock, OutOfTime
from solver.face import optimal_face
from solver.fallback import quick_plan
from solver.lagrangian import lagrangian_bound
from solver.network import equal_split_program, pooled_network
from solver.polish import polish
from solver.prices import estimate_prices
from solver.problem import Problem
from solver.relaxation import solve_relaxation
from solver.result import Result, Settings, Stage, Status, Ties
from solver.rules import check_rules
from solver.seating import Plan, deal_seats, plan_flows
from solver.ties import FIRST_LEVEL, TieBreak

#: Changes whenever the same problem and seed may give another roster.
VERSION = "2"

DEFAULT_SETTINGS = Settings()
# Finding the loaded BLAS libraries takes longer than a small solve, so it is done once.
_THREAD_POOLS = ThreadpoolController()


def solve(
    problem: Problem,
    settings: Settings = DEFAULT_SETTINGS,
    *,
    on_stage: Callable[[Stage], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Find the roster with the highest score, break its ties, and check it.

    ``on_stage`` is told as each stage starts. ``cancelled`` is asked about ten times a second, and
    Cancelled is raised once it says so. Both are called on the caller's thread.
    """
    clock = Clock(settings.time_limit, cancelled)

    def enter(stage: Stage) -> None:
        if on_stage:
            on_stage(stage)
        clock.poll()

    # More threads only slow down sums this small, and would change how they round.
    with _THREAD_POOLS.limit(limits=1, user_api="blas"):
        try:
            result = _solve(problem, settings, clock, enter)
        except OutOfTime:
            result = Result(status=Status.TIMED_OUT)
    return replace(result, seconds=clock.elapsed)


def _solve(
    problem: Problem, settings: Settings, clock: Clock, enter: Callable[[Stage], None]
) -> Result:
    enter(Stage.NETWORK)
    if reasons := check_capacities(problem):
        return Result(status=Status.INFEASIBLE, reasons=reasons)
    if not problem.students:
        return Result(status=Status.OPTIMAL, roster={}, score=0, bound=0, seconds_to_optimum=0.0)
    batch = draw_batch(problem, settings.seed)
    clock.check()
    if problem.rules and (reasons := check_rules(problem, batch, clock)):
        return Result(status=Status.INFEASIBLE, reasons=reasons)

    run = _Run(batch, clock, enter)
    with suppress(OutOfTime), clock.keeping_back(_fallback_seconds(batch, settings)):
        run.find_best_score()
        run.break_ties(Ties(settings.ties))
    plan, bound = run.best_so_far()

    enter(Stage.CHECK)
    roster = batch.name_roster(deal_seats(run.network, plan, batch.group_of), problem)
    score, bound = check_roster(problem, roster), bound * batch.unit
    if score > bound or (run.seconds_to_optimum and score < bound):
        raise RuntimeError(f"The check gives a score of {score}, against a bound of {bound}.")
    has_ties = settings.ties != Ties.NONE and batch.submitted.any()
    return Result(
        status=Status.OPTIMAL if score == bound else Status.FEASIBLE,
        roster=roster,
        score=score,
        bound=bound,
        unproven_tie_level=run.unproven_tie_level if has_ties else None,
        seconds_to_optimum=run.seconds_to_optimum or (clock.elapsed if score == bound else None),
    )


def _fallback_seconds(batch: Batch, settings: Settings) -> float:
    """Enough time for a quick roster and its check, but never most of the limit."""
    return min(0.1 + 5e-5 * len(batch.students) * len(batch.terms) ** 0.5, settings.time_limit / 2)


class _Run:
    """What is known so far, so that the time limit can strike at any point."""

    def __init__(self, batch: Batch, clock: Clock, enter: Callable[[Stage], None]) -> None:
        self._batch, self._clock, self._enter = batch, clock, enter
        self.network = pooled_network(batch)
        clock.check()
        self._program = equal_split_program(self.network)
        self._prices = np.zeros(self.network.seats)
        self._plan: Plan | None = None
        self._ceiling: int | None = None
        self.seconds_to_optimum: float | None = None
        self.unproven_tie_level: str | None = FIRST_LEVEL

    def find_best_score(self) -> None:
        network, program, clock = self.network, self._program, self._clock
        self._enter(Stage.LP)
        self._prices = estimate_prices(network, clock)
        vertex, self._bound = solve_relaxation(network, program, self._prices, clock)
        self._enter(Stage.POLISH)
        outcome = polish(program, vertex, self._bound, clock)
        self._ceiling = int(outcome.ceiling)
        if outcome.solution is not None:
            self._plan = plan_flows(network, outcome.solution)
        if not outcome.proven:
            raise OutOfTime
        self.seconds_to_optimum = clock.elapsed

    def break_ties(self, policy: Ties) -> None:
        self._enter(Stage.TIES)
        batch, network, clock = self._batch, self.network, self._clock
        if policy == Ties.NONE or not batch.submitted.any():
            return
        assert self._plan is not None and self._ceiling is not None
        face = optimal_face(
            network, self._program, self._bound, self._ceiling, batch.submitted, clock
        )
        tie_break = TieBreak(batch, network, self._plan, clock)
        try:
            tie_break.run(policy, face)
        finally:
            self._plan, self.unproven_tie_level = tie_break.plan, tie_break.unproven_level

    def best_so_far(self) -> tuple[Plan, int]:
        ceiling = self._ceiling
        if ceiling is None:
            self._clock.check()
            ceiling = lagrangian_bound(self.network, self._prices).floor
        plan = self._plan or quick_plan(self._batch, self.network, self._prices, self._clock)
        return plan, ceiling
