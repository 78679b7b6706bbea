"""Choices: a row for each choice, or a row for each student as survey tools export them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import islice

from placement.tables import values
from placement.tables.formats import Line
from placement.tables.hints import Hints
from placement.tables.i18n import _
from placement.tables.names import SkipRow
from placement.tables.opening import open_table
from placement.tables.readers.choice_columns import (
    ChoicesLayout,
    choice_role,
    ranks_among,
    term_role,
)
from placement.tables.readers.responses import is_finished, latest_responses
from placement.tables.readers.schedules import ScheduleReader
from placement.tables.reading import Reading, Source
from placement.tables.rows import ChoicesRow
from placement.tables.student_ids import StudentIds, drop_totals_and_notes
from placement.tables.table import Table
from placement.tables.text import quote
from solver import MAX_STUDENTS, Facility, Schedule


@dataclass(slots=True)
class _Submission:
    line: Line
    #: By rank. A schedule is None where it has errors.
    choices: dict[int, tuple[Line, Schedule | None]] = field(default_factory=dict)
    #: Whether an error has already been reported that would explain a missing choice.
    faulty: bool = False


def read_choices(
    source: Source,
    *,
    terms: Sequence[str],
    facilities: Sequence[Facility],
    students: Sequence[str] | None = None,
    choice_count: int,
    hints: Hints | None = None,
) -> Reading[ChoicesRow]:
    """Reads one row for each student in the file. With no ``students``, any id is accepted."""
    table = open_table(source, ChoicesLayout(terms, facilities, choice_count), hints)
    if table.error.count:
        return table.reading(terms=terms)
    ids, schedules = StudentIds(table, students), ScheduleReader(table, terms, facilities)
    answers = [c for c, role in enumerate(table.roles) if role not in ("", "student")]
    drop_totals_and_notes(table, ids, answers)
    _warn_of_left_out_choices(table, schedules)

    read = _read_survey if ranks_among(table.roles) else _read_ranked_rows
    submissions = read(table, ids, schedules)
    ids.report_restored_zeros()
    _refuse_extra_choices(table, submissions.values(), choice_count)
    if len(submissions) > MAX_STUDENTS:
        table.error(_("There are more than %(limit)d students.") % {"limit": MAX_STUDENTS})
    rows = [
        row
        for student, submission in submissions.items()
        if (row := _finish(table, student, submission, choice_count))
    ]
    return table.reading(sorted(rows, key=lambda row: row.row), terms)


def _read_ranked_rows(
    table: Table, ids: StudentIds, schedules: ScheduleReader
) -> dict[str, _Submission]:
    student_column, rank_column = table.column("student"), table.column("rank")
    columns = [table.roles.index(term_role(term)) for term in schedules.terms]
    read_rank = cache(values.rank)
    submissions: dict[str, _Submission] = {}
    named, last_rank = None, 0
    for line in table.lines:
        rank = read_rank(line.cell(rank_column))
        # A student may be written once over their choices, whose ranks then count up.
        if line.cell(student_column) or named is None or rank != last_rank + 1:
            named = line
        last_rank = rank or 0
        try:
            schedules.skip_if_stated(line, columns)
            student = ids.read(named, student_column)
        except SkipRow as skip:
            table.skip(line, str(skip))
            continue
        submission = _Submission(line)
        if student:
            submission = submissions.setdefault(student, submission)
        if not any(map(line.cell, columns)):
            continue
        if not is_finished(table, line):
            table.skip(line, _("The response is not finished."), warn=True)
            continue
        schedule = schedules.read(line, columns, named.cell(student_column))
        if rank is None:
            text = line.cell(rank_column)
            message = _("%(value)s is not a rank. Write 1, 2, 3 and so on.") % {
                "value": quote(text)
            }
            table.error(message if text else _("The rank is missing."), line, rank_column)
            submission.faulty = True
        else:
            _add_choice(table, submission, rank, line, schedule)
    return submissions


def _add_choice(
    table: Table, submission: _Submission, rank: int, line: Line, schedule: Schedule | None
) -> None:
    first, earlier = submission.choices.setdefault(rank, (line, schedule))
    if first is line:
        return
    if schedule and schedule == earlier:
        table.skip(line, _("It repeats row %(row)d.") % {"row": first.number}, warn=True)
        return
    message = _("%(student)s already has another choice %(rank)d, in row %(row)d.")
    student = quote(submission.line.cell(table.column("student")))
    details = {"student": student, "rank": rank, "row": first.number}
    table.error(message % details, line, table.column("rank"))
    submission.faulty = True


def _read_survey(
    table: Table, ids: StudentIds, schedules: ScheduleReader
) -> dict[str, _Submission]:
    columns = {
        rank: [table.column(choice_role(rank, term)) for term in schedules.terms]
        for rank in ranks_among(table.roles)
    }
    every_column = [column for group in columns.values() for column in group]
    submissions = {}
    for student, line, finished in latest_responses(table, ids):
        submission = _Submission(line)
        if finished:
            try:
                schedules.skip_if_stated(line, every_column)
            except SkipRow as skip:
                table.skip(line, str(skip))
                continue
            name = student or line.cell(table.column("student"))
            for rank, group in columns.items():
                if any(map(line.cell, group)):
                    submission.choices[rank] = line, schedules.read(line, group, name)
        if student:
            submissions[student] = submission
    return submissions


def _finish(
    table: Table, student: str, submission: _Submission, choice_count: int
) -> ChoicesRow | None:
    if submission.faulty:
        return None
    ranks: dict[Schedule, int] = {}
    choices = []
    details: dict[str, object] = {"student": quote(student), "expected": choice_count}
    for expected, (rank, (line, schedule)) in enumerate(sorted(submission.choices.items()), 1):
        if rank != expected:
            # Moving the later choice up would change what it is worth.
            message = _("%(student)s has a choice %(rank)d but no choice %(missing)d.")
            table.error(message % {**details, "rank": rank, "missing": expected}, line)
            return None
        if schedule is None:
            return None
        if ranks.setdefault(schedule, rank) != rank:
            message = _("Choice %(rank)d of %(student)s is the same as choice %(earlier)d.")
            table.warn(message % {**details, "rank": rank, "earlier": ranks[schedule]}, line)
        choices.append(schedule)
    if 0 < len(choices) < choice_count:
        message = _("%(student)s has only %(count)d of %(expected)d choices.")
        table.warn(message % {**details, "count": len(choices)}, submission.line)
    return ChoicesRow(row=submission.line.number, student=student, choices=tuple(choices))


def _refuse_extra_choices(table: Table, submissions: Iterable[_Submission], count: int) -> None:
    extra = [
        (rank, line)
        for submission in submissions
        for rank, (line, _schedule) in submission.choices.items()
        if rank > count
    ]
    if extra:
        rank, line = max(extra, key=lambda found: found[0])
        message = _("This row has a choice %(rank)d, but only %(count)d choices count.")
        table.error(
            message % {"rank": rank, "count": count},
            line,
            table.column("rank"),
            code="too_many_choices",
        )


def _warn_of_left_out_choices(table: Table, schedules: ScheduleReader) -> None:
    message = _("This column names facilities but is left out: its header fits no choice or term.")
    for column in table.left_out_columns():
        sample = list(islice(table.values(column), 20))
        if sample and all(map(schedules.names.matches, sample)):
            table.warn(message, column=column, code="columns")
