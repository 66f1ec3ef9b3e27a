"""Graphs from networkx and from frames."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from . import _frames, _native
from ._errors import DataError, is_from, wrong_type
from ._ids import Aliases


class Builder:
    def __init__(self, type: str | None, properties: Iterable[str] | None, split_index: bool):
        if type is not None and not isinstance(type, str):
            raise wrong_type("type", "a str", type)
        if isinstance(properties, str) or not isinstance(properties or (), Iterable):
            raise wrong_type("properties", "a list of names", properties)
        self.wanted = None if properties is None else [str(name) for name in properties or ()]
        self.aliases = Aliases()
        self.native = _native.Builder(self.aliases.store, type, self.wanted, bool(split_index))
        self.notices: set[str] = set()

    def describe(self, id: Hashable, attributes: Mapping[Any, Any]) -> None:
        rest, labels = dict(attributes), attributes.get("labels")
        if isinstance(labels, str):
            labels = [label.strip() for label in labels.replace(";", ":").split(":")]
        elif hasattr(labels, "tolist"):
            labels = rest["labels"].tolist()
        if isinstance(labels, (list, tuple, set)) and all(isinstance(it, str) for it in labels):
            del rest["labels"]
        else:
            labels = []
        own = rest.pop("id", None)
        if own is not None and str(own) != str(id) and (self.wanted is None or "id" in self.wanted):
            self.notices.add("the property `id` is the node itself, so its attribute is `id@other`")
            rest["id@other"] = own
        self.native.describe(id, [label for label in labels if label], rest)

    def add_networkx(self, graph: Any) -> None:
        if not is_from("networkx", graph, "Graph"):
            raise wrong_type("the graph", "a graph of networkx", graph)
        self.native.add_nodes(graph)
        for id, attributes in graph.nodes(data=True):
            if attributes:
                self.describe(id, attributes)
        self.native.add_adjacency(graph.adjacency(), graph.is_multigraph())

    def add_nodes(self, frame: object) -> None:
        table = _frames.table_of("nodes", frame)
        titles, ids = ", ".join(map(repr, table)), _frames.take(table, "id")
        if ids is None:
            raise DataError(f"the nodes have no column `id`, but only {titles}")
        if (labels := _frames.take(table, "labels")) is not None:
            table["labels"] = labels
        self.native.add_nodes(ids)
        for row, id in enumerate(ids):
            if self.native.nodes[id] != row:
                raise DataError(f"row {row} of the nodes repeats the id {id!r}")
            self.describe(id, {title: column[row] for title, column in table.items()})

    def add_edges(self, edges: object, columns: Mapping[str, Any] | None) -> None:
        table = _frames.edges_of(edges)
        if "type" in table and not any(kind is not None for kind in table["type"]):
            del table["type"]
        sources, targets, types = _frames.take_roles(table, columns)
        self.native.add_columns(sources, targets, types, list(table.items()))

    def finish(self) -> tuple[_native.Graph, Aliases]:
        self.aliases.check(self.native.nodes)
        return self.native.finish(), self.aliases
