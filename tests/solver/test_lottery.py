"""The seed, and nothing else, settles what the score and the tie policy leave open."""

from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from scipy.stats import chisquare

from solver import Facility, Problem, Settings, Student, Ties, solve
from tests.solver.cases import read_case
from tests.solver.made_up import one_term

SEEDS = range(90)


def reordered(problem, random):
    """The same problem with its rows and its term columns in another order."""
    order = random.sample(range(len(problem.terms)), len(problem.terms))

    def shuffled(rows):
        return tuple(random.sample(rows, len(rows)))

    def by_term(row):
        return tuple(row[term] for term in order)

    return Problem(
        by_term(problem.terms),
        shuffled(
            [
                Facility(f.name, f.type, by_term(f.capacities), by_term(f.minimums))
                for f in problem.facilities
            ]
        ),
        shuffled([Student(s.id, tuple(map(by_term, s.choices))) for s in problem.students]),
        shuffled(problem.rules),
    )


def placements(problem, settings):
    roster = solve(problem, settings).roster
    return {id_: dict(zip(problem.terms, row, strict=True)) for id_, row in roster.items()}


def assert_even(counts, outcomes):
    assert len(counts) == outcomes
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("ties", Ties)
def test_the_order_of_the_input_does_not_matter(ties):
    problem, settings = read_case("school-60-rules"), Settings(ties=ties, seed=7)
    expected = placements(problem, settings)
    for seed in range(3):
        assert placements(reordered(problem, Random(seed)), settings) == expected


def test_another_seed_gives_another_roster_with_the_same_score():
    problem = read_case("school-50")
    first, second = (solve(problem, Settings(seed=seed)) for seed in (-1, 2**200))
    assert first.score == second.score
    assert first.roster != second.roster


def test_identical_students_win_equally_often():
    problem = one_term({"Popular": 1, "Other": 2}, dict.fromkeys("ABC", ("Popular", "Other")))
    rosters = [solve(problem, Settings(seed=seed)).roster for seed in SEEDS]
    assert_even(Counter(id_ for r in rosters for id_ in r if r[id_] == ("Popular",)), 3)


def test_different_students_with_equal_claims_win_equally_often():
    choices = {id_: ("Popular", f"Near {id_}") for id_ in "ABC"}
    problem = one_term({"Popular": 1, "Near A": 1, "Near B": 1, "Near C": 1}, choices)
    rosters = [solve(problem, Settings(seed=seed)).roster for seed in SEEDS]
    assert_even(Counter(id_ for r in rosters for id_ in r if r[id_] == ("Popular",)), 3)


@pytest.mark.parametrize("places", [1, 3])
def test_unranked_seats_are_dealt_evenly(places):
    problem = one_term(dict.fromkeys("XYZ", places), dict.fromkeys("ABC", ()))
    assert_even(Counter(solve(problem, Settings(seed=seed)).roster["A"] for seed in SEEDS), 3)


def test_a_submitter_comes_before_one_who_did_not_submit():
    problem = one_term({"Popular": 1, "Other": 1}, {"Absent": (), "Keen": ("Popular",)})
    problem = replace(problem, weights=(1,))
    for seed in range(5):
        assert solve(problem, Settings(seed=seed)).roster["Keen"] == ("Popular",)


def test_renaming_terms_and_types_does_not_draw_again():
    problem = read_case("school-50")
    facilities = tuple(replace(each, type=each.type[::-1]) for each in problem.facilities)
    renamed = replace(problem, terms=("Michaelmas", "Hilary", "Trinity"), facilities=facilities)
    assert solve(renamed).roster == solve(problem).roster
