"""Tables of other libraries as lists, and what their columns stand for."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._errors import ArgumentError, DataError, is_from, wrong_type

Table = dict[str, list[Any]]

ROLES = ("from", "to", "type")


def values_of(title: object, column: Any) -> list[Any]:
    """With `None` for what is missing."""
    if is_from("pandas", column, "Series"):
        if column.hasnans:
            column = column.astype(object).where(column.notna(), None)
    elif isinstance(column, (str, bytes)) or not isinstance(column, Iterable):
        raise wrong_type(f"the column {title!r}", "a list or an array", column)
    for method in ("to_pylist", "to_list", "tolist"):
        if hasattr(column, method):
            values: list[Any] = getattr(column, method)()
            return values
    return list(column)


def of_rows(rows: Iterable[Any]) -> Table:
    """From `(from, to)` or `(from, to, type)`, perhaps with a dict of properties last."""
    table: Table = {role: [] for role in ROLES}
    for number, row in enumerate(rows):
        fields = list(row) if isinstance(row, (tuple, list)) else []
        properties = fields.pop() if fields and isinstance(fields[-1], Mapping) else {}
        if len(fields) not in (2, 3):
            raise DataError(f"row {number} is {row!r}, and not (from, to) or (from, to, type)")
        if taken := set(ROLES[: len(fields)]).intersection(properties):
            raise DataError(f"row {number} has its {taken.pop()!r} twice")
        for title, value in [*zip(ROLES, fields), *properties.items()]:
            column = table.setdefault(str(title), [])
            column += [None] * (number - len(column)) + [value]
    for column in table.values():
        column += [None] * (len(table["from"]) - len(column))
    return table


def table_of(name: str, frame: Any) -> Table:
    if is_from("pandas", frame, "DataFrame") or isinstance(frame, Mapping):
        columns = list(frame.items())
    elif is_from("polars", frame, "DataFrame"):
        columns = [(column.name, column) for column in frame.get_columns()]
    elif is_from("pyarrow", frame, "Table", "RecordBatch"):
        columns = list(zip(frame.schema.names, frame.columns))
    else:
        wanted = "a DataFrame of pandas or polars, a table of Arrow, or a dict of columns"
        raise wrong_type(name, wanted + (", or tuples" if name == "edges" else ""), frame)
    table: Table = {}
    for title, column in columns:
        if str(title) in table:
            raise DataError(f"two columns are called {title!r}")
        table[str(title)] = values_of(title, column)
    lengths = {title: len(column) for title, column in table.items()}
    if len(set(lengths.values())) > 1:
        raise DataError(f"the columns differ in length: {lengths}")
    return table


def edges_of(edges: Any) -> Table:
    if is_from("numpy", edges, "ndarray"):
        return of_rows(edges.tolist())
    # The edges of networkx are a mapping, but iterate as tuples.
    is_view = is_from("networkx", edges, "OutEdgeView")
    is_frame = hasattr(type(edges), "schema") or hasattr(edges, "keys") and not is_view
    if isinstance(edges, Iterable) and not is_frame and not isinstance(edges, (str, bytes)):
        return of_rows(edges)
    return table_of("edges", edges)


def take(table: Table, role: str) -> list[Any] | None:
    """Removes the column whose title stands for a role, as in a table file."""
    titles = [title for title in table if _native.role_of(title) == role]
    titles = [title for title in titles if title.lower() == role][:1] or titles
    if len(titles) > 1:
        advice = f"choose with columns={{{role!r}: {titles[0]!r}}}" if role in ROLES else "drop one"
        raise DataError(
            f"{titles[0]!r} and {titles[1]!r} may each be the column `{role}`: {advice}"
        )
    return table.pop(titles[0]) if titles else None


def take_roles(
    table: Table, columns: Mapping[str, Any] | None
) -> tuple[list[Any], list[Any], list[Any] | None]:
    """Removes the columns of the edges' sources, targets and types."""
    titles, found = ", ".join(map(repr, table)) or "none", {}
    if not isinstance(columns, Mapping) and columns is not None:
        raise wrong_type("columns", "a dict such as {'from': 'parent', 'to': 'child'}", columns)
    for role, title in (columns or {}).items():
        if role not in ROLES:
            raise ArgumentError(f"the keys of columns are 'from', 'to' and 'type', not {role!r}")
        if str(title) not in table:
            raise DataError(f"there is no column {title!r} for `{role}`: the columns are {titles}")
        found[role] = table.pop(str(title))
    sources, targets, types = (
        found[role] if role in found else take(table, role) for role in ROLES
    )
    if sources is None or targets is None:
        role = "from" if sources is None else "to"
        raise DataError(
            f"none of the columns ({titles}) is known to be `{role}`: name it, as in "
            "columns={'from': 'parent', 'to': 'child'}"
        )
    return sources, targets, types
