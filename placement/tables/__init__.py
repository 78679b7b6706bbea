"""Reads an office's spreadsheets and writes its tables. No models, no database: docs/files.md."""

from placement.tables.hints import Hints
from placement.tables.limits import MAX_BYTES, MAX_PLACES, MEGABYTE
from placement.tables.problem_files import read_problem
from placement.tables.readers.choices import read_choices
from placement.tables.readers.class_list import read_class_list
from placement.tables.readers.facilities import read_facilities
from placement.tables.readers.rules import read_rules
from placement.tables.reading import Reading, Remark, Source, UnknownName
from placement.tables.rows import FACILITY_DETAILS, FacilityRow
from placement.tables.text import fold
from placement.tables.writing import (
    choices_table,
    facilities_table,
    roster_table,
    rules_table,
    write_csv,
)

__all__ = [
    "FACILITY_DETAILS",
    "MAX_BYTES",
    "MAX_PLACES",
    "MEGABYTE",
    "FacilityRow",
    "Hints",
    "Reading",
    "Remark",
    "Source",
    "UnknownName",
    "choices_table",
    "facilities_table",
    "fold",
    "read_choices",
    "read_class_list",
    "read_facilities",
    "read_problem",
    "read_rules",
    "roster_table",
    "rules_table",
    "write_csv",
]
