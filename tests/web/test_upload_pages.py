import io

import openpyxl
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from placement.office.catalogue import catalogue_of
from tests.factories import ids, student

HEADER = "Student,Rank,Term 1,Term 2,Term 3\n"


@pytest.fixture
def preview(draft, office):
    def start(kind, content):
        data = (
            {"pasted": content}
            if isinstance(content, str)
            else {"file": SimpleUploadedFile("book.xlsx", content)}
        )
        return office.post(f"/batches/{draft.pk}/upload/{kind}/", data, follow=True)

    return start


def answer(page, answers):
    return page.client.post(page.request["PATH_INFO"], answers | {"action": "reread"}, follow=True)


def confirm(page):
    assert not page.context["plan"].errors
    page.client.post(page.request["PATH_INFO"], {"digest": page.context["plan"].digest})


def test_an_unknown_name_is_resolved_once_for_all_its_rows(draft, preview):
    rows = "001,1,Hart,Lake,City\n002,1,Hart,Hill,Port\n999,1,Brain,Lake,City\n"
    page = preview("choices", HEADER + rows)
    assert "Did you mean “Heart”?" in page.text
    confirm(answer(page, {"name:facility:Hart": "Heart", "skip-name:student:999": "on"}))
    assert student(draft, 2).submission.choices == ids(draft, ["Heart Hill Port"])
    assert draft.students.outstanding().count() == 1


def test_the_administrator_says_which_column_is_which(draft, preview):
    page = preview("facilities", "Wo\tWas\tA\tB\tC\nDale\tRehabilitation\t3\t2\t1\n")
    assert page.context["plan"].errors
    roles = {role.label: role.key for role in page.context["reading"].roles}
    places = [next(key for label, key in roles.items() if f"Term {n}" in label) for n in (3, 2, 1)]
    said = {f"column:{n}": key for n, key in enumerate([roles["Facility"], roles["Type"], *places])}
    confirm(answer(page, said | {"header_row": 1}))
    assert catalogue_of(draft).by_name["Dale"].places == [1, 2, 3]


def test_the_administrator_picks_between_two_likely_sheets(draft, preview):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet, number in [(book.active, "007"), (book.create_sheet("Final"), "008")]:
        sheet.append(["Student", "Name", "Email"])
        sheet.append([number, "Someone", f"{number}@example.edu"])
    book.save(file)
    page = preview("students", file.getvalue())
    assert page.context["plan"].errors
    confirm(answer(page, {"sheet": "Final"}))
    assert draft.students.order_by("number").last().number == "008"


def test_a_file_that_is_no_spreadsheet_gets_a_message(preview):
    page = preview("students", b"%PDF-1.7\n\x00\x01\x02")
    assert "book.xlsx" in str(page.context["plan"].errors[0])
    assert "Confirm" not in page.text
