"""A whole problem from its two or three files."""

from dataclasses import dataclass

from placement.tables.i18n import _
from placement.tables.readers.choices import read_choices
from placement.tables.readers.facilities import read_facilities
from placement.tables.readers.rules import read_rules
from placement.tables.reading import Reading, Remark, Source
from placement.tables.rows import FacilityRow, RuleRow
from placement.tables.text import quote
from solver import Problem, Student


@dataclass(frozen=True, slots=True)
class ProblemReading:
    #: None when there are errors.
    problem: Problem | None
    errors: tuple[Remark, ...]
    warnings: tuple[Remark, ...]


def read_problem(
    facilities: Source,
    choices: Source,
    rules: Source | None = None,
    *,
    weights: tuple[int, ...] = (3, 2, 1),
) -> ProblemReading:
    """The students are those of the choices file. Raises InvalidProblem for bad weights."""
    offered = read_facilities(facilities)
    errors = offered.errors or _too_few_types(facilities, offered)
    # The other files are judged against the facilities. A bad number does not hinder that,
    # but any other error would come back as a false one for each student.
    if any(error.code != "number" for error in errors):
        return ProblemReading(None, errors, offered.warnings)

    terms, places = offered.terms, tuple(row.facility for row in offered.rows)
    chosen = read_choices(choices, terms=terms, facilities=places, choice_count=len(weights))
    ruled: Reading[RuleRow] = Reading()
    if rules:
        ids = None if chosen.errors else [row.student for row in chosen.rows]
        ruled = read_rules(rules, terms=terms, facilities=places, students=ids)

    # With a capacity unread, a warning that the facility is closed would mislead.
    warnings = offered.warnings + (() if errors else chosen.warnings) + ruled.warnings
    errors += chosen.errors + ruled.errors
    if errors:
        return ProblemReading(None, errors, warnings)
    students = tuple(Student(row.student, row.choices) for row in chosen.rows)
    problem = Problem(terms, places, students, tuple(row.rule for row in ruled.rows), weights)
    return ProblemReading(problem, (), warnings)


def _too_few_types(source: Source, offered: Reading[FacilityRow]) -> tuple[Remark, ...]:
    types = dict.fromkeys(row.type for row in offered.rows)
    if len(types) >= len(offered.terms):
        return ()
    text = _(
        "There must be as many types as terms. The types are %(types)s; the terms are %(terms)s."
    ) % {"types": quote(*types), "terms": quote(*offered.terms)}
    return (Remark(file=source.name, sheet=offered.sheet, row=offered.header_row, text=text),)
