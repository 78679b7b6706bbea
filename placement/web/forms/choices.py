"""The choice builder: a select for each choice and term. It is not a Django form, since one
with 10 choices, 12 terms and 300 facilities would render 36,000 option templates."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby

from django.http import QueryDict
from django.utils.formats import date_format
from django.utils.html import format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

import solver
from placement.models import Term
from placement.office.catalogue import Catalogue, Entry
from placement.office.wording import ordinal_choice
from placement.web.shortcuts import whole_number

Grid = list[list[int | None]]


@dataclass(frozen=True)
class Slot:
    name: str
    term: Term
    dates: str
    options: SafeString
    errors: list[str]


def slot_name(row: int, position: int) -> str:
    return f"choices.{row}.{position}"


def read_grid(data: QueryDict, rows: int, terms: int) -> Grid:
    return [
        [whole_number(data.get(slot_name(row, position))) for position in range(terms)]
        for row in range(rows)
    ]


def entered_slots(data: QueryDict) -> dict[str, int]:
    """Whatever the builder's selects held, for a caller that cannot look up the batch."""
    return {
        slot_name(row, position): facility
        for row, schedule in enumerate(read_grid(data, solver.MAX_CHOICES, solver.MAX_TERMS))
        for position, facility in enumerate(schedule)
        if facility is not None
    }


def rearranged(grid: Grid, action: str) -> Grid:
    """Apply "up-R", which swaps choice R with the one above, or "copy-R", which copies that one."""
    verb, _dash, number = action.partition("-")
    grid, row = list(grid), whole_number(number) or 0
    if 0 < row < len(grid) and verb == "up":
        grid[row - 1], grid[row] = grid[row], grid[row - 1]
    elif 0 < row < len(grid) and verb == "copy":
        grid[row] = list(grid[row - 1])
    return grid


def builder_rows(
    catalogue: Catalogue, grid: Grid, faults: Mapping[str, list[str]]
) -> Iterator[tuple[str, list[Slot]]]:
    menus = [_menu(catalogue, term) for term in catalogue.terms]
    dates = [
        f"{date_format(t.starts_on, 'j M')} – {date_format(t.ends_on, 'j M')}"
        for t in catalogue.terms
    ]
    for row, schedule in enumerate(grid):
        slots = []
        for term, menu, chosen in zip(catalogue.terms, menus, schedule, strict=True):
            name = slot_name(row, term.position)
            options = _with_selection(menu, catalogue.by_id.get(chosen or 0), term)
            slots.append(Slot(name, term, dates[term.position], options, faults.get(name, [])))
        yield ordinal_choice(row + 1), slots


def _menu(catalogue: Catalogue, term: Term) -> str:
    open_entries = (entry for entry in catalogue.entries if entry.places[term.position])
    return format_html('<option value="">{}</option>', _("Choose…")) + "".join(
        format_html(
            '<optgroup label="{0}" data-type="{0}">{1}</optgroup>',
            kind.name,
            format_html_join(
                "", '<option value="{}">{}</option>', ((e.id, _label(e, term)) for e in entries)
            ),
        )
        for kind, entries in groupby(open_entries, lambda entry: entry.type)
    )


def _label(entry: Entry, term: Term) -> str:
    places = entry.places[term.position]
    text = ngettext("%(name)s (%(places)d place)", "%(name)s (%(places)d places)", places)
    return text % {"name": entry.name, "places": places}


def _with_selection(menu: str, chosen: Entry | None, term: Term) -> SafeString:
    if chosen and chosen.places[term.position]:
        # Names are escaped, so this can only match the option's own tag.
        menu = menu.replace(f'<option value="{chosen.id}"', f'<option value="{chosen.id}" selected')
    elif chosen:
        label = _("%(name)s (now closed)") % {"name": chosen.name}
        menu += format_html('<option value="{}" selected>{}</option>', chosen.id, label)
    return mark_safe(menu)
