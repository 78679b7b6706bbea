"""The native solvers: GLOP for LPs and CP-SAT for whole solutions.

Of the MIP solvers in OR-Tools' model builder only CP-SAT can be interrupted, and it reasons in
exact integers. Both engines run on one thread and are never told the time, so the clock changes an
answer only by stopping it.
"""

from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
from ortools.linear_solver.python import model_builder_helper as ortools
from scipy import sparse

from solver.arrays import Floats, Ints
from solver.clock import POLL_INTERVAL, Clock, OutOfTime
from solver.program import Program

# Its duals are checked here, so GLOP need not hold back an answer that it finds imprecise.
GLOP_PARAMETERS = "change_status_to_imprecise:false"
DUAL_SIMPLEX = "use_dual_simplex:true perturb_costs_in_dual_simplex:true"
CP_SAT_PARAMETERS = "num_workers:1 linearization_level:2 catch_sigint_signal:false"


@dataclass(frozen=True, slots=True)
class Search:
    """What a search for a whole solution found, and whether nothing better exists."""

    solution: Floats | None
    complete: bool


def solve_lp(
    program: Program, clock: Clock, *, dual_simplex: bool = False
) -> tuple[Floats, Floats] | None:
    """An optimal vertex and its duals, or None if the program has no solution."""
    core = _Core.of(program)
    if core is None:
        return None
    parameters = f"{GLOP_PARAMETERS} {DUAL_SIMPLEX if dual_simplex else ''}"
    engine = _run("glop", parameters, core.model(), clock)
    if engine.status() == ortools.SolveStatus.INFEASIBLE:
        return None
    if engine.status() != ortools.SolveStatus.OPTIMAL:
        raise OutOfTime if clock.expired else _failure("GLOP", engine)
    duals = np.zeros_like(program.totals)
    duals[core.rows] = engine.dual_values()
    return core.solution(np.asarray(engine.variable_values())), duals


def solve_mip(program: Program, clock: Clock, effort: float = inf) -> Search:
    """Search until done, out of time, or past ``effort`` in CP-SAT's deterministic seconds."""
    core = _Core.of(program)
    if core is None:
        return Search(None, complete=True)
    model = core.model()
    for column in range(len(core.columns)):
        model.set_var_integrality(column, True)
    engine = _run("sat", f"{CP_SAT_PARAMETERS} max_deterministic_time:{effort}", model, clock)
    status = engine.status()
    complete = status in (ortools.SolveStatus.OPTIMAL, ortools.SolveStatus.INFEASIBLE)
    if engine.has_solution():
        return Search(core.solution(np.rint(engine.variable_values())), complete)
    if not complete and status != ortools.SolveStatus.NOT_SOLVED:
        raise _failure("CP-SAT", engine)
    return Search(None, complete)


@dataclass(frozen=True, slots=True)
class _Core:
    """The columns of a program that can still move, and the rows that they touch."""

    program: Program
    columns: Ints
    rows: Ints
    matrix: sparse.csr_array
    totals: Floats

    @classmethod
    def of(cls, program: Program) -> "_Core | None":
        """None if the columns that cannot move already break a row."""
        is_free = program.lower < program.upper
        columns = np.flatnonzero(is_free)
        totals = program.totals - program.matrix @ np.where(is_free, 0, program.lower)
        matrix = program.matrix[:, columns].tocsr()
        is_touched = np.diff(matrix.indptr) > 0
        if totals[~is_touched].any() or (program.lower > program.upper).any():
            return None
        rows = np.flatnonzero(is_touched)
        return cls(program, columns, rows, matrix[rows], totals[rows])

    def model(self) -> Any:
        program, columns = self.program, self.columns
        model: Any = ortools.ModelBuilderHelper()  # Its stubs misdeclare array arguments.
        model.fill_model_from_sparse_data(
            program.lower[columns],
            program.upper[columns],
            program.objective[columns],
            self.totals,
            self.totals,
            sparse.csr_matrix(self.matrix),
        )
        model.set_maximize(True)
        return model

    def solution(self, values: Floats) -> Floats:
        solution = self.program.lower.copy()
        solution[self.columns] = values
        return solution


def _run(
    name: str, parameters: str, model: ortools.ModelBuilderHelper, clock: Clock
) -> ortools.ModelSolverHelper:
    """Solve in a second thread, which leaves this one to watch the clock and to hear Ctrl-C."""
    clock.check()
    engine = ortools.ModelSolverHelper(name)
    engine.set_solver_specific_parameters(parameters)
    with ThreadPoolExecutor(max_workers=1) as executor:
        try:
            solving = executor.submit(engine.solve, model)
            while wait([solving], timeout=POLL_INTERVAL / 2).not_done:
                clock.check()
        except OutOfTime:
            pass  # An interrupted search still gives its best solution.
        finally:
            engine.interrupt_solve()
    solving.result()
    return engine


def _failure(name: str, engine: ortools.ModelSolverHelper) -> RuntimeError:
    return RuntimeError(f"{name} ended with {engine.status().name}. {engine.status_string()}")
