"""A quick read of one row, for the few that every request needs.

The ORM takes ten times as long to prepare such a query as the database does to run it, which
decides how many students a deadline can take. Here each is prepared once.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar, cast

from django.db import DEFAULT_DB_ALIAS, connections, models

from placement.models.prepared import fetch_one

Row = TypeVar("Row", bound=models.Model)
#: A relation's name, or a model that has at most one row, which becomes an attribute of that name.
Related = str | type[models.Model]


def look_up(model: type[Row], *related: Related, **columns: Any) -> Row | None:
    """Like ``select_related(*related).filter(**columns).first()``, on a unique key."""
    connection = connections[DEFAULT_DB_ALIAS]
    query = _prepare(model, related, tuple(columns), connection.vendor)
    values = list(fetch_one(connection, query.sql, tuple(columns.values())) or ())
    if not values:
        return None
    for index, convert, column in query.conversions:
        values[index] = convert(values[index], column, connection)
    row, *others = (_instance(part, values[span]) for part, span in query.parts)
    for join, other in zip(query.joins, others, strict=True):
        join.attach(row, other)
    return cast("Row", row)


@dataclass(frozen=True)
class _Join:
    model: type[models.Model]
    condition: str
    attach: Callable[[Any, Any], None]


@dataclass(frozen=True)
class _Query:
    sql: str
    joins: list[_Join]
    #: The model and then each related one, with where its values lie in the result.
    parts: list[tuple[type[models.Model], slice]]
    #: The same conversions from the database's values as the ORM would make.
    conversions: list[tuple[int, Callable[..., Any], Any]]


@cache
def _prepare(
    model: type[models.Model], related: tuple[Related, ...], keys: tuple[str, ...], vendor: str
) -> _Query:
    connection = connections[DEFAULT_DB_ALIAS]
    joins = [_join(model, each) for each in related]
    fields: list[Any] = []
    parts = []
    for part in [model, *(join.model for join in joins)]:
        start = len(fields)
        fields += part._meta.concrete_fields
        parts.append((part, slice(start, len(fields))))
    conversions = [
        (index, convert, column)
        for index, column in enumerate(field.cached_col for field in fields)
        for convert in connection.ops.get_db_converters(column)
        + column.get_db_converters(connection)
    ]
    clauses = [
        f"SELECT {', '.join(map(_column, fields))} FROM {_table(model)}",
        *(f"LEFT JOIN {_table(join.model)} ON {join.condition}" for join in joins),
        "WHERE " + " AND ".join(f"{_column(model._meta.get_field(key))} = %s" for key in keys),
    ]
    return _Query(" ".join(clauses), joins, parts, conversions)


def _join(model: type[models.Model], related: Related) -> _Join:
    if not isinstance(related, str):
        name = str(related._meta.model_name)
        return _Join(related, "TRUE", lambda row, other: setattr(row, name, other))
    relation: Any = model._meta.get_field(related)
    ((own, theirs),) = relation.get_joining_fields()
    condition = f"{_column(own)} = {_column(theirs)}"
    return _Join(relation.related_model, condition, relation.set_cached_value)


def _table(model: type[models.Model]) -> str:
    return f'"{model._meta.db_table}"'


def _column(field: Any) -> str:
    return f'{_table(field.model)}."{field.column}"'


def _instance(model: type[models.Model], values: Sequence[Any]) -> models.Model | None:
    """The primary key comes first, and is null where a join found nothing."""
    return None if values[0] is None else model.from_db(DEFAULT_DB_ALIAS, None, values)  # type: ignore[arg-type]
