"""How text that a spreadsheet or the reader would alter is written to CSV, and read back."""

import re

from placement.tables.text import Verbatim, tidy

# Apostrophes count too, so that a text which already looks guarded survives the round trip.
_FORMULA = re.compile(r"'*(?:\s*[=+\-@]|[\t\r])")
_STRING_FORMULA = re.compile(r'="((?:[^"]|"")*+)"')


def escape(text: str) -> str:
    if _FORMULA.match(text):
        return f"'{text}"
    if isinstance(text, Verbatim) or text != tidy(text):
        return '="{}"'.format(text.replace('"', '""'))
    return text


def unescape(cell: str) -> str:
    if cell.startswith("'") and _FORMULA.match(cell, 1):
        return Verbatim(cell[1:])
    if (literal := _STRING_FORMULA.fullmatch(cell)) and literal[1]:
        return Verbatim(literal[1].replace('""', '"'))
    return tidy(cell)
