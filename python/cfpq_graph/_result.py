"""What a query gives."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, overload

from . import _columns, _display, _native
from ._errors import DataError, require
from ._ids import Aliases
from ._values import Node, Path, Relationship

if TYPE_CHECKING:
    import networkx
    import numpy.typing
    import pandas
    import pyarrow

Row = tuple[Any, ...]

# How many rows become Python's objects at a time.
BATCH = 1024


def entities(values: Iterable[object]) -> Iterator[Node | Relationship]:
    for value in values:
        if isinstance(value, (Node, Relationship)):
            yield value
        elif isinstance(value, Path):
            yield from value.nodes + value.relationships
        elif isinstance(value, (list, tuple, dict)):
            yield from entities(value.values() if isinstance(value, dict) else value)


class Result(Sequence[Row]):
    """The rows of a query, as a sequence of tuples. They are kept by columns, outside Python."""

    def __init__(self, rows: _native.Rows, aliases: Aliases) -> None:
        self._rows = rows
        self._make_node = aliases.make_node

    @property
    def columns(self) -> list[str]:
        """Their names. There are none if the query only writes."""
        return self._rows.columns

    @property
    def statistics(self) -> dict[str, int]:
        """What the query has changed, such as `{"Nodes created": 2}`."""
        return dict(self._rows.statistics)

    def __len__(self) -> int:
        return self._rows.count

    def __iter__(self) -> Iterator[Row]:
        for start in range(0, len(self), BATCH):
            yield from self._rows.rows(start, start + BATCH, self._make_node)

    @overload
    def __getitem__(self, at: int) -> Row: ...
    @overload
    def __getitem__(self, at: slice) -> list[Row]: ...
    def __getitem__(self, at: int | slice) -> Row | list[Row]:
        if isinstance(at, slice):
            return [self[row] for row in range(len(self))[at]]
        if not -len(self) <= operator.index(at) < len(self):
            raise IndexError(f"the result has no row {at}, but {len(self)} in all")
        row = at % len(self)
        return self._rows.rows(row, row + 1, self._make_node)[0]

    def _objects(self, at: int) -> list[Any]:
        return self._rows.column(at, self._make_node)

    def to_numpy(self) -> dict[str, numpy.typing.NDArray[Any]]:
        """An array for each column. One of numbers, booleans or times with nulls is masked."""
        arrays = {}
        for at, name in enumerate(self.columns):
            packed = self._rows.pack(at)
            if packed and packed["kind"] in _columns.DTYPES:
                arrays[name] = _columns.to_numpy(packed)
            else:
                arrays[name] = _columns.objects(self._objects(at))
        return arrays

    def to_pandas(self) -> pandas.DataFrame:
        """Integers and booleans with nulls among them get pandas' nullable types."""
        frame, arrays = require("pandas").DataFrame, {}
        for at, name in enumerate(self.columns):
            packed = self._rows.pack(at)
            array = packed and _columns.to_pandas(packed)
            arrays[name] = _columns.objects(self._objects(at)) if array is None else array
        return frame(arrays, copy=False)

    def to_arrow(self) -> pyarrow.Table:
        """Maps, nodes, relationships, paths and points become structs."""
        table, arrays = require("pyarrow").table, {}
        for at, name in enumerate(self.columns):
            if packed := self._rows.pack(at):
                arrays[name] = _columns.to_arrow(packed)
            else:
                arrays[name] = _columns.objects_to_arrow(name, self._objects(at))
        return table(arrays)

    def to_networkx(self) -> networkx.MultiDiGraph:
        """The nodes, relationships and paths in the rows, which `Graph.from_networkx` reads back.

        If there are none, each row is an edge between its first two values, with the rest as
        attributes.
        """
        graph = require("networkx").MultiDiGraph()
        nodes: dict[int, Node] = {}
        edges: dict[int, Relationship] = {}
        for entity in entities(self):
            if isinstance(entity, Node):
                nodes[entity.id] = entity
            else:
                edges[entity.id] = entity
        if not nodes and not edges:
            graph.add_edges_from(self._edge_list())
            return graph
        for end in {end for edge in edges.values() for end in (edge.source, edge.target)}:
            if end not in nodes:
                nodes[end] = self._rows.node(end, self._make_node)
        for node in nodes.values():
            if node.user_id in graph:
                raise DataError(f"two nodes have the id {node.user_id!r}")
            labels = [label for label in node.labels if label != "Node"]
            attributes = node.properties | ({"labels": labels} if labels else {})
            graph.add_nodes_from([(node.user_id, attributes)])
        for edge in edges.values():
            if "label" in edge.properties:
                named = {"label@other": edge["label"], "label": edge.type}
            else:
                named = {"label": edge.type}
            ends = nodes[edge.source].user_id, nodes[edge.target].user_id
            graph.add_edges_from([(*ends, edge.id, edge.properties | named)])
        return graph

    def _edge_list(self) -> Iterator[tuple[object, object, dict[str, object]]]:
        names = self.columns[2:]
        for row in self:
            if len(row) < 2 or any(end is None or isinstance(end, (list, dict)) for end in row[:2]):
                raise DataError(
                    "to make a graph, return nodes, relationships or paths, or else the ids of an "
                    f"edge's ends in the first two columns, and not {row[:2]!r}"
                )
            yield row[0], row[1], dict(zip(names, row[2:]))

    def _table(self) -> tuple[list[str], list[Row], str]:
        rows = self[: _display.MOST_ROWS]
        return self.columns, rows, _display.footer(len(rows), len(self), "row")

    def __repr__(self) -> str:
        changes = [f"{name}: {count}" for name, count in self.statistics.items()]
        table = [_display.text_table(*self._table())] if self.columns else []
        return "\n".join(table + changes) or "(no changes)"

    def _repr_html_(self) -> str | None:
        return _display.html_table(*self._table()) if self.columns else None
