"""Reads an office's spreadsheets and writes its tables. No models, no database: docs/files.md."""

from placement.tables.hints import Hints
from placement.tables.limits import MAX_BYTES
from placement.tables.plain import read_choices, read_class_list, read_facilities, read_rules
from placement.tables.reading import Column, Reading, Remark, Role, Skipped, Source, UnknownName
from placement.tables.rows import ChoicesRow, FacilityRow, RuleRow, StudentRow
from placement.tables.text import fold
from placement.tables.writing import write_csv

__all__ = [
    "MAX_BYTES",
    "ChoicesRow",
    "Column",
    "FacilityRow",
    "Hints",
    "Reading",
    "Remark",
    "Role",
    "RuleRow",
    "Skipped",
    "Source",
    "StudentRow",
    "UnknownName",
    "fold",
    "read_choices",
    "read_class_list",
    "read_facilities",
    "read_rules",
    "write_csv",
]
