"""The columns of a choices file: one for each term, or one for each choice and term."""

import re
from collections.abc import Sequence
from functools import lru_cache

from placement.tables import vocabulary
from placement.tables.i18n import _
from placement.tables.layout import Layout
from placement.tables.reading import Role
from placement.tables.table import Table
from placement.tables.terms import Terms
from placement.tables.text import words
from solver import MAX_CHOICES, Facility

_FILLER = re.compile(
    r"\b(?:facility|site|hospital|placement|choice|preference|for|in)\b", re.IGNORECASE
)
_COMMENT = re.compile(r"\b(?:why|reasons?|comments?|notes?|score|feedback|points)\b")
_QUIZ_COLUMN = re.compile(r"^(?:Points|Feedback) - |\[(?:Score|Feedback)\]$")
_VOCABULARY = {
    "student": vocabulary.STUDENT,
    "rank": vocabulary.RANK,
    "submitted": vocabulary.SUBMITTED,
    "finished": vocabulary.FINISHED,
    "response_kind": vocabulary.RESPONSE_KIND,
}


def term_role(term: str) -> str:
    return f"term:{term}"


def choice_role(rank: int, term: str) -> str:
    return f"choice:{rank}:{term}"


def ranks_among(roles: Sequence[str]) -> list[int]:
    """Which choices have columns of their own. None do in a file with a row for each choice."""
    return sorted({int(role.split(":")[1]) for role in roles if role.startswith("choice:")})


class ChoicesLayout(Layout):
    sheet_name = r"choices|preferences"

    def __init__(
        self, terms: Sequence[str], facilities: Sequence[Facility], choice_count: int
    ) -> None:
        self.terms = Terms(terms)
        self.choice_count = choice_count
        # The header search tries rows of data too, which repeat the same few names.
        self._role_of = lru_cache(maxsize=None, typed=True)(self._facility_role)
        self.expected_names = [*terms, *(facility.name for facility in facilities)]

    def detect(self, headers: Sequence[str]) -> list[str]:
        # A form that is set up as a quiz repeats each question over its marks.
        headers = [
            h if h in self.terms.names or not _QUIZ_COLUMN.search(h) else "" for h in headers
        ]
        roles = [self._role_of(header) for header in headers]
        if self.terms.are_verbatim_in(headers):
            roles = [term_role(h) if self.terms.is_verbatim(h) else "" for h in headers]
        if {"start time", "completion time"} <= set(map(words, headers)):
            # Microsoft Forms numbers its responses in a column called "ID".
            headers = ["" if words(header) == "id" else header for header in headers]
        roles = vocabulary.assign(headers, _VOCABULARY, roles)
        unused = ("rank", "term:") if ranks_among(roles) else ("submitted", "response_kind")
        return ["" if role.startswith(unused) else role for role in roles]

    def _facility_role(self, header: str) -> str:
        if not header:
            return ""
        term = self.terms.find(header)
        if term and (header == term or not self.terms.find_with_rank(header)):
            return term_role(term)
        if _COMMENT.search(words(header)) and not header.endswith("]"):
            return ""
        if found := self.terms.find_with_rank(header):
            return choice_role(*found)
        term = self.terms.find(_FILLER.sub(" ", header)) if _FILLER.search(header) else None
        return term_role(term) if term else ""

    def missing(self, roles: Sequence[str]) -> list[str]:
        terms = self.terms.names
        if ranks := ranks_among(roles):
            last = min(ranks[-1], MAX_CHOICES)
            needed = [choice_role(rank, term) for rank in range(1, last + 1) for term in terms]
        else:
            needed = ["rank", *map(term_role, terms)]
        return [role for role in ["student", *needed] if role not in roles]

    def offer(self, table: Table) -> list[Role]:
        terms = self.terms.names
        last = min(max([self.choice_count, *ranks_among(table.roles)]), MAX_CHOICES)
        label = _("Choice %(rank)d, %(term)s")
        return [
            Role("student", _("Student")),
            Role("rank", _("Rank")),
            *(Role(term_role(term), term) for term in terms),
            *(
                Role(choice_role(rank, term), label % {"rank": rank, "term": term})
                for rank in range(1, last + 1)
                for term in terms
            ),
            Role("submitted", _("Time submitted")),
            Role("finished", _("Finished")),
            Role("response_kind", _("Response type")),
        ]

    def settle(self, table: Table) -> list[str]:
        if self.missing(table.roles) == ["student"]:
            self._identify_students_otherwise(table)
        return self.missing(table.roles)

    def _identify_students_otherwise(self, table: Table) -> None:
        """A form may know its students only by invitation, by address or by name."""
        patterns = {"student": vocabulary.RECIPIENT + vocabulary.EMAIL + vocabulary.STUDENT_NAME}
        filled = [h if any(table.values(column)) else "" for column, h in enumerate(table.headers)]
        roles = vocabulary.assign(filled, patterns, table.roles)
        if "student" not in roles or (column := roles.index("student")) in table.hints.columns:
            return
        # Microsoft Forms writes this for everyone who was not signed in.
        if "anonymous" not in table.values(column):
            table.roles = roles
            message = _("There is no column of student ids, so this one identifies the students.")
            table.warn(message, column=column, code="columns")
