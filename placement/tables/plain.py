"""Readers for files in exactly the standard formats."""

import csv
import io
from collections.abc import Sequence

from placement.tables.hints import Hints
from placement.tables.reading import Reading, Source
from placement.tables.rows import ChoicesRow, FacilityRow, RuleRow, StudentRow
from solver import Facility, Rule, Schedule


def _records(source: Source) -> list[tuple[int, dict[str, str]]]:
    return list(enumerate(csv.DictReader(io.StringIO(source.data.decode("utf-8-sig"))), 2))


def read_facilities(
    source: Source,
    *,
    terms: Sequence[str] | None = None,
    types: Sequence[str] | None = None,
    known_names: Sequence[str] = (),
    hints: Hints | None = None,
) -> Reading[FacilityRow]:
    records = _records(source)
    terms = tuple(terms or list(records[0][1])[2:])
    rows = (
        FacilityRow(
            row=row, name=r["Facility"], type=r["Type"], capacities=tuple(int(r[t]) for t in terms)
        )
        for row, r in records
    )
    return Reading(rows=tuple(rows), terms=terms)


def read_class_list(
    source: Source, *, known_numbers: Sequence[str] = (), hints: Hints | None = None
) -> Reading[StudentRow]:
    rows = (
        StudentRow(row=row, number=r["Student"], name=r.get("Name", ""), email=r.get("Email", ""))
        for row, r in _records(source)
    )
    return Reading(rows=tuple(rows))


def read_choices(
    source: Source,
    *,
    terms: Sequence[str],
    facilities: Sequence[Facility],
    students: Sequence[str] | None = None,
    choice_count: int,
    hints: Hints | None = None,
) -> Reading[ChoicesRow]:
    found: dict[str, tuple[int, list[Schedule]]] = {}
    for row, r in _records(source):
        choices = found.setdefault(r["Student"], (row, []))[1]
        if r["Rank"]:
            choices.append(tuple(r[term] for term in terms))
    rows = (ChoicesRow(row=row, student=s, choices=tuple(c)) for s, (row, c) in found.items())
    return Reading(rows=tuple(rows), terms=tuple(terms))


def read_rules(
    source: Source,
    *,
    terms: Sequence[str],
    facilities: Sequence[Facility],
    students: Sequence[str],
    hints: Hints | None = None,
) -> Reading[RuleRow]:
    rows = (
        RuleRow(
            row=row,
            rule=Rule(
                r["Student"],
                "pin" if r["Rule"] == "pin" else "bar",
                r["Facility"],
                r["Term"] or None,
            ),
        )
        for row, r in _records(source)
    )
    return Reading(rows=tuple(rows), terms=tuple(terms))
