"""From a problem to a checked result."""

import time
from collections.abc import Callable

import numpy as np
from scipy import optimize, sparse

from solver.capacities import check_capacities
from solver.check import check_roster
from solver.problem import Problem
from solver.result import Cancelled, Result, Settings, Stage, Status

#: Changes whenever the same problem and seed may give another roster.
VERSION = "1"


def solve(
    problem: Problem,
    settings: Settings = Settings(),  # noqa: B008
    *,
    on_stage: Callable[[Stage], None] | None = None,
    cancelled: Callable[[], bool] | None = None,
) -> Result:
    """Find the roster with the highest score."""
    start = time.monotonic()
    if reasons := check_capacities(problem):
        return Result(status=Status.INFEASIBLE, reasons=reasons)
    if not problem.students:
        return Result(status=Status.OPTIMAL, roster={}, score=0, bound=0, seconds_to_optimum=0)
    for stage in Stage:
        if cancelled and cancelled():
            raise Cancelled
        if on_stage:
            on_stage(stage)
    students, facilities, k = problem.students, problem.facilities, len(problem.terms)
    ids, names = [s.id for s in students], [f.name for f in facilities]
    type_of = np.unique([f.type for f in facilities], return_inverse=True)[1]
    weight = np.zeros((len(ids), len(names), k))
    upper = np.ones_like(weight)
    for j, student in enumerate(students):
        for value, choice in reversed(list(zip(problem.weights, student.choices, strict=False))):
            weight[j, [names.index(name) for name in choice], range(k)] = value
    for rule in problem.rules:
        named = np.zeros((len(names), k), dtype=bool)
        i = names.index(rule.facility)
        named[i, problem.terms.index(rule.term) if rule.term else slice(None)] = True
        others = (type_of == type_of[i])[:, None] & ~named
        upper[ids.index(rule.student)][named if rule.kind == "bar" else others] = 0
    s, f, r = np.indices(weight.shape).reshape(3, -1)
    ones = np.ones(2 * len(ids) * k)
    rows = np.concatenate([s * k + r, (len(ids) + s) * k + type_of[f], len(ones) + f * k + r])
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, np.tile(np.arange(len(s)), 3))))
    low = np.concatenate([ones, *(f.minimums or (0,) * k for f in facilities)])
    high = np.concatenate([ones, *(f.capacities for f in facilities)])
    found = optimize.milp(
        -weight.ravel(),
        integrality=1,
        bounds=(0, upper.ravel()),
        constraints=(matrix, low, high),
        options={"mip_rel_gap": 0, "time_limit": settings.time_limit},
    )
    if found.status == 2:
        return Result(status=Status.INFEASIBLE, reasons=("The rules cannot all be kept.",))
    if found.x is None:
        return Result(status=Status.TIMED_OUT)
    chosen = found.x.reshape(weight.shape).argmax(1)
    roster = {id_: tuple(names[i] for i in row) for id_, row in zip(ids, chosen, strict=True)}
    seconds = time.monotonic() - start
    return Result(
        status=Status.FEASIBLE if found.status else Status.OPTIMAL,
        roster=roster,
        score=check_roster(problem, roster),
        bound=int(1e-6 - found.mip_dual_bound),
        seconds_to_optimum=None if found.status else seconds,
        seconds=seconds,
    )
