"""A script: a workbook on standard input, its cells as JSON on standard output.

It imports nothing of the project, so that it starts quickly. workbook.py runs it.
"""

import io
import json
import re
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

# An error value, or a formula that was never calculated (an empty text result has t="str").
_BROKEN_CELL = re.compile(
    rb'<c r="([A-Z]+)(\d+)"(?:[^>]* t="e"[^>]*>|(?![^>]* t="str")[^>]*>'
    rb"<f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>)"
)


class Refusal(Exception):
    pass


def read(data: bytes, allowance: dict[str, int]) -> Iterator[dict[str, Any]]:
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    if archive and sum(part.file_size for part in archive.infolist()) > allowance["unpacked_bytes"]:
        raise Refusal("unpacked")
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    parts = xlsx_sheet_parts(archive) if archive else {}
    cells = characters = 0
    for about in workbook.sheets_metadata:
        sheet = workbook.get_sheet_by_name(about.name)
        height, width = (last + 1 for last in sheet.end or (-1, -1))
        cells += height * width
        if height > allowance["rows"] or width > allowance["columns"] or cells > allowance["cells"]:
            raise Refusal("size")
        rows = [[as_text(value) for value in row] for row in sheet.to_python(skip_empty_area=False)]
        if archive and about.name in parts:
            mark_broken_cells(rows, archive.read(parts[about.name]))
        merged_numbers = fill_merged_cells(rows, sheet)
        characters += sum(len(cell) for row in rows for cell in row)
        if characters > allowance["characters"]:
            raise Refusal("size")
        yield {
            "name": about.name,
            "hidden": about.visible != SheetVisibleEnum.Visible,
            "rows": [(number, row) for number, row in enumerate(rows, 1) if any(row)],
            "merged_numbers": merged_numbers,
        }


def as_text(value: object) -> str:
    if isinstance(value, float):
        # Excel keeps 15 digits. Longer numbers show as 1.2e+15, which no id may look like.
        return f"{value:.15g}"
    return str(value).replace("\0", "")


def fill_merged_cells(rows: list[list[str]], sheet: CalamineSheet) -> list[tuple[int, int]]:
    """Repeats each merged value over its range. Gives the numbers that span columns."""
    numbers = []
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        if top >= len(rows) or left >= len(rows[top]) or not (value := rows[top][left]):
            continue
        # A title or a group's heading stays one cell, and so does the label of a total.
        if right > left and (sum(map(bool, rows[top])) == 1 or "total" in value.lower()):
            continue
        if right > left and value.isdigit():
            numbers.append((top, left))
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [value] * len(row[left : right + 1])
    return numbers


def xlsx_sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Where in the archive each sheet is. Empty for the other zipped formats."""
    try:
        book = ElementTree.fromstring(archive.read("xl/workbook.xml"))
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    except KeyError:
        return {}
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {
        sheet.get("name", ""): "xl/" + targets.get(value, "").removeprefix("/xl/")
        for sheet in book.iterfind(".//{*}sheet")
        for key, value in sheet.items()
        if key.endswith("}id")
    }
    present = set(archive.namelist())
    return {name: part for name, part in parts.items() if part in present}


def mark_broken_cells(rows: list[list[str]], xml: bytes) -> None:
    """Calamine gives these as blanks, and a blank capacity would close a facility unnoticed."""
    for letters, digits in _BROKEN_CELL.findall(xml):
        row, column = int(digits), 0
        for letter in letters:
            column = column * 26 + letter - ord("A") + 1
        if 0 < row <= len(rows) and column <= len(rows[0]):
            rows[row - 1][column - 1] = "#FORMULA!"


def main() -> None:
    allowance = json.loads(sys.argv[1])
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(ValueError, OSError):  # macOS refuses this limit.
        resource.setrlimit(resource.RLIMIT_AS, (allowance["memory"], allowance["memory"]))
    answer: dict[str, Any]
    try:
        answer = {"sheets": list(read(sys.stdin.buffer.read(), allowance))}
    except Refusal as refusal:
        answer = {"refusal": str(refusal)}
    except PasswordError:
        answer = {"refusal": "password"}
    sys.stdout.write(json.dumps(answer))


if __name__ == "__main__":
    main()
