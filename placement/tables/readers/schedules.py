"""One choice's cells, read as a schedule."""

from collections.abc import Sequence

from placement.tables.formats import Line
from placement.tables.i18n import _
from placement.tables.names import Names
from placement.tables.table import Table
from placement.tables.text import quote
from solver import Facility, Schedule


class ScheduleReader:
    def __init__(self, table: Table, terms: Sequence[str], facilities: Sequence[Facility]) -> None:
        self.table = table
        self.terms = terms
        self.facilities = {facility.name: facility for facility in facilities}
        self.names = Names(table, "facility", list(self.facilities))

    def skip_if_stated(self, line: Line, columns: Sequence[int | None]) -> None:
        """Raises SkipRow before anything is reported about a row that is to be left out."""
        for column in columns:
            self.names.meant(line.cell(column))

    def read(self, line: Line, columns: Sequence[int | None], student: str) -> Schedule | None:
        """The schedule in the given columns, one for each term, or None after reporting errors."""
        table = self.table
        by_type: dict[str, Facility] = {}
        for index, column in enumerate(columns):
            if not line.cell(column):
                message = _("This choice of %(student)s has no facility for %(term)s.")
                details = {"student": quote(student), "term": quote(self.terms[index])}
                table.error(message % details, line, column)
            elif name := self.names.resolve(line, column):
                facility = self.facilities[name]
                if facility.type in by_type:
                    self._refuse_type_twice(line, column, student, by_type[facility.type], facility)
                elif not facility.capacities[index]:
                    message = _("%(student)s chose %(value)s, which is closed in that term.")
                    details = {"student": quote(student), "value": quote(name)}
                    table.warn(message % details, line, column)
                by_type.setdefault(facility.type, facility)
        if len(by_type) < len(columns):
            return None
        return tuple(facility.name for facility in by_type.values())

    def _refuse_type_twice(
        self, line: Line, column: int | None, student: str, first: Facility, second: Facility
    ) -> None:
        message = _(
            "This choice of %(student)s has the type %(type)s twice: %(names)s. "
            "A schedule has each type once."
        )
        details = {
            "student": quote(student),
            "type": quote(first.type),
            "names": quote(first.name, second.name),
        }
        self.table.error(message % details, line, column)
