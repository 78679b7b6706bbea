"""Whether the rules leave any roster, and why not.

Choices do not matter to that, so all students with the same rules are one group and the model is
small.
"""

from collections.abc import Iterator
from itertools import compress

import numpy as np
from scipy import sparse

from solver.arrays import Ints
from solver.batch import Batch
from solver.clock import Clock, OutOfTime
from solver.lagrangian import best_order
from solver.network import Network, equal_split_program, pooled_network
from solver.polish import optimise
from solver.problem import Problem, Rule
from solver.wording import counted, listed


def check_rules(problem: Problem, batch: Batch, clock: Clock) -> tuple[str, ...]:
    """Say why no roster keeps the rules, or nothing if one does."""
    batch = batch.without_choices()
    network = pooled_network(batch)
    if reasons := tuple(_students_without_a_schedule(problem, batch, network)):
        return reasons
    extra, waived = _smallest_change(network, clock)
    changes = list(_describe_changes(problem, batch, extra, waived))
    if not changes:
        return ()
    return (f"The rules cannot all be kept. They could be with {listed(changes)}.",)


def _students_without_a_schedule(problem: Problem, batch: Batch, network: Network) -> Iterator[str]:
    is_open = np.zeros(network.cell_shape)
    is_open.flat[network.cells] = 1
    stuck = [table[range(len(table)), best_order(table)].min() == 0 for table in is_open.T]
    group_of = dict(zip(batch.students, batch.group_of.tolist(), strict=True))
    rules_of: dict[str, set[str]] = {}
    for rule in problem.rules:
        if stuck[group_of[rule.student]]:
            rules_of.setdefault(rule.student, set()).add(_describe_rule(rule))
    for student, rules in sorted(rules_of.items()):
        is_closed = is_open[:, :, group_of[student]].sum(axis=0) == 0
        types = sorted(compress(batch.types, is_closed))
        lack = f"no place in {listed(types)}" if types else "no workable order of types"
        yield f"{student} is {listed(sorted(rules))}, which leaves them {lack}."


def _describe_rule(rule: Rule) -> str:
    verb = "pinned to" if rule.kind == "pin" else "barred from"
    return f"{verb} {rule.facility}" + (f" in {rule.term}" if rule.term else "")


def _smallest_change(network: Network, clock: Clock) -> tuple[Ints, Ints]:
    """The fewest places to add to open seats, and to waive from minimums, that give a roster."""
    program, students = equal_split_program(network), float(network.sizes.sum())
    seats = sparse.eye_array(len(program.totals), network.seats, format="csc")
    elastic = program.with_columns(
        sparse.hstack([-seats, seats]),
        upper=np.append(np.full(network.seats, students), program.lower[network.supplies]),
        objective=-np.ones(2 * network.seats),
    )
    outcome = optimise(elastic, clock)
    assert outcome, "with enough places, every student's schedule fits"
    if outcome.solution is None or not outcome.proven:
        raise OutOfTime
    extra, waived = outcome.solution[len(program.objective) :].astype(int).reshape(2, -1)
    return extra, waived


def _describe_changes(problem: Problem, batch: Batch, extra: Ints, waived: Ints) -> Iterator[str]:
    for seat in np.flatnonzero(extra + waived):
        facility_index, term_index = divmod(int(seat), len(batch.terms))
        facility, term = batch.facilities[facility_index], batch.terms[term_index]
        if waived[seat]:
            yield f"a minimum lower by {waived[seat]:,} at {facility} in {term}"
            continue
        pinned = {
            rule.student
            for rule in problem.rules
            if rule.kind == "pin" and rule.facility == facility and rule.term in (term, None)
        }
        note = f" (pinned there: {listed(sorted(pinned))})" if pinned else ""
        yield f"{counted(int(extra[seat]), 'more place')} at {facility} in {term}{note}"
