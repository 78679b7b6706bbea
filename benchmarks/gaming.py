"""What one student gains by repeating a favourite placement in all three choices."""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from random import Random

from benchmarks import cases
from benchmarks.lottery import points
from benchmarks.report import print_table
from solver import Problem, Schedule, Settings, Student, solve


def variations(problem: Problem, first: Schedule, terms: list[int]) -> Iterator[Schedule]:
    """The first choice with others of the same types in these terms, least wanted first."""
    type_of = {facility.name: facility.type for facility in problem.facilities}

    def others(term: int) -> list[str]:
        def demand(name: str) -> int:
            return sum(student.rank_of(term, name) is not None for student in problem.students)

        open_then = [
            f.name for f in problem.facilities if f.capacities[term] and f.name != first[term]
        ]
        return sorted(
            (name for name in open_then if type_of[name] == type_of[first[term]]), key=demand
        )

    for names in product(*map(others, terms)):
        changed = dict(zip(terms, names, strict=True))
        yield tuple(changed.get(term, name) for term, name in enumerate(first))


def favourite_term(problem: Problem, student: Student) -> int:
    """Where the first choice is most oversubscribed, since that is where gaming could pay."""
    places = {facility.name: facility.capacities for facility in problem.facilities}

    def pressure(term: int) -> float:
        name = student.choices[0][term]
        return sum(each.rank_of(term, name) == 1 for each in problem.students) / max(
            places[name][term], 1
        )

    return max(range(len(problem.terms)), key=pressure)


def strategies(problem: Problem, student: Student, term: int) -> dict[str, tuple[Schedule, ...]]:
    first, rest = student.choices[0], [each for each in range(len(problem.terms)) if each != term]
    elsewhere = variations(problem, first, rest)
    barely = variations(problem, first, rest[:1])
    return {
        "Honest": student.choices,
        "The favourite in all three choices": (first, next(elsewhere), next(elsewhere)),
        "All of the first choice but one term, in all three": (first, next(barely), next(barely)),
    }


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.gaming", description=__doc__)
    parser.add_argument(
        "case", nargs="?", default="school-300", help="a folder, or a size to make up"
    )
    parser.add_argument("--students", type=int, default=100, help="how many try it, one at a time")
    options = parser.parse_args()
    problem = cases.load(options.case)
    submitters = [student for student in problem.students if student.choices]
    sample = Random(0).sample(submitters, min(options.students, len(submitters)))
    results: dict[str, list[tuple[int, int, int]]] = {}
    for seed, student in enumerate(sample):
        term = favourite_term(problem, student)
        for name, choices in strategies(problem, student, term).items():
            class_list = tuple(
                Student(s.id, choices) if s is student else s for s in problem.students
            )
            roster = solve(replace(problem, students=class_list), Settings(seed=seed)).roster or {}
            got, first = roster[student.id], student.choices[0]
            results.setdefault(name, []).append(
                (got[term] == first[term], got == first, points(problem, student, got))
            )
    means = {
        name: [sum(column) / len(sample) for column in zip(*rows, strict=True)]
        for name, rows in results.items()
    }
    print_table(
        [
            "Submission",
            "Gets the favourite",
            "Gets the whole first choice",
            "Points, by the honest choices",
        ],
        ([name, f"{a:.0%}", f"{b:.0%}", f"{c:.2f}"] for name, (a, b, c) in means.items()),
    )


if __name__ == "__main__":
    main()
