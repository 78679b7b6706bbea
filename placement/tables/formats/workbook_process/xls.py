"""The error values of an XLS workbook."""

import io

from .missed import Missed, error_name


def missed_in_xls(data: bytes) -> dict[str, Missed]:
    import xlrd  # Only here, so that the other formats do not wait for it.

    # Its log would go to standard output, into the answer.
    book = xlrd.open_workbook(
        file_contents=data, logfile=io.StringIO(), ragged_rows=True, ignore_workbook_corruption=True
    )
    return {
        sheet.name: Missed(
            errors={
                (row, column): error_name(
                    xlrd.error_text_from_code.get(sheet.cell_value(row, column))
                )
                for row in range(sheet.nrows)
                for column, kind in enumerate(sheet.row_types(row))
                if kind == xlrd.XL_CELL_ERROR
            }
        )
        for sheet in book.sheets()
    }
