"""Tables in the standard formats, and CSV to hold them."""

import csv
import io
from collections.abc import Iterable, Sequence

from placement.tables.escaping import escape

Cell = str | int | None


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> bytes:
    """CSV that Excel opens as UTF-8, and in which no text runs as a formula."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in (header, *rows):
        writer.writerow(escape(cell) if isinstance(cell, str) else cell for cell in row)
    return text.getvalue().encode("utf-8-sig")
