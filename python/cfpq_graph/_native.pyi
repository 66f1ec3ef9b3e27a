"""The extension that python/src builds. A node is known here by its internal id."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal, TypeAlias, TypedDict, final, type_check_only

from typing_extensions import Self

from ._values import Node, Path

__all__ = [
    "VERSION",
    "Builder",
    "Graph",
    "Limits",
    "Pairs",
    "Rows",
    "Snapshot",
    "machine_memory",
    "read",
    "read_text",
    "role_of",
]

VERSION: str

# It is given the internal id, the labels and the properties.
_MakeNode: TypeAlias = Callable[[int, tuple[str, ...], dict[str, Any]], Node]

@type_check_only
class Packed(TypedDict):
    """A column in Arrow's layout, with 64-bit offsets, and a byte for each boolean."""

    kind: Literal[
        "null",
        "int",
        "float",
        "bool",
        "string",
        "list",
        "date",
        "datetime",
        "localdatetime",
        "localtime",
        "duration",
    ]
    length: int
    # A bit for each cell, unless none is null.
    valid: bytearray | None
    offsets: bytearray | None
    # Dates are days in 32 bits. Other temporal values are microseconds.
    data: bytearray | None
    # Those of all the lists.
    items: Packed | None

def machine_memory() -> int: ...
def read_text(path: str) -> str: ...
def role_of(title: str) -> str | None:
    """What a table's column with this title is: `from`, `to`, `type`, `id` or `labels`."""

def read(
    files: list[tuple[str, bool, dict[str, object]]], together: dict[str, object]
) -> tuple[Graph, list[str]]:
    """Each file is a path, whether it is a table of nodes, and its options. It gives notes too."""

@final
class Limits:
    def __new__(
        cls,
        timeout: float | None,
        memory_limit: float | None,
        engine: str,
        import_folder: object = None,
    ) -> Self: ...

@final
class Graph:
    def __new__(cls) -> Self: ...
    def snapshot(self) -> Snapshot: ...
    def query(self, text: str, parameters: dict[str, object], limits: Limits) -> Rows: ...
    def plan(
        self, text: str, parameters: dict[str, object], limits: Limits, profile: bool
    ) -> list[str]: ...

@final
class Snapshot:
    @property
    def node_count(self) -> int: ...
    @property
    def edge_count(self) -> int: ...
    def is_same(self, other: Snapshot) -> bool: ...
    def ids(self, keys: tuple[str, ...]) -> list[Hashable]:
        """By internal id: the first int or str under one of the keys, or else the internal id.

        It is `None` where there is no node.
        """

@final
class Rows:
    @property
    def count(self) -> int: ...
    @property
    def columns(self) -> list[str]: ...
    @property
    def statistics(self) -> list[tuple[str, int]]: ...
    @property
    def notices(self) -> list[str]: ...
    def rows(self, start: int, stop: int, make_node: _MakeNode) -> list[tuple[Any, ...]]: ...
    def column(self, at: int, make_node: _MakeNode) -> list[Any]: ...
    def pack(self, at: int) -> Packed | None:
        """`None` if the column's values have no one kind that a buffer can hold."""

    def node(self, id: int, make_node: _MakeNode) -> Node:
        """As it was when the rows were made."""

@final
class Pairs:
    def __new__(
        cls,
        graph: Graph,
        snapshot: Snapshot,
        grammar: str,
        start: str | None,
        sources: list[int] | None,
        limits: Limits,
    ) -> Self: ...
    @property
    def count(self) -> int: ...
    @property
    def notices(self) -> list[str]: ...
    def contains(self, source: int, target: int) -> bool: ...
    def sources(self) -> list[int]: ...
    def targets(self, source: int) -> list[int]: ...
    def pack(self) -> tuple[bytearray, bytearray, bytearray]:
        """The sources, how many targets each has, and all the targets, in 32 bits each."""

    def walk(
        self, source: int, target: int, limits: Limits, make_node: _MakeNode
    ) -> Path | None: ...

@final
class Builder:
    """`stored_id` is asked about each id that is no plain int or str."""

    def __new__(
        cls,
        stored_id: Callable[[Hashable], int | str],
        default_type: str | None,
        wanted: list[str] | None,
        splits_index: bool,
    ) -> Self: ...
    @property
    def nodes(self) -> dict[Hashable, int]: ...
    def add_nodes(self, ids: Iterable[Hashable]) -> None: ...
    def describe(self, id: Hashable, labels: list[str], attributes: Mapping[Any, Any]) -> None: ...
    def add_adjacency(self, adjacency: Iterable[Any], is_multigraph: bool) -> None: ...
    def add_columns(
        self,
        sources: list[Any],
        targets: list[Any],
        types: list[Any] | None,
        properties: list[tuple[str, list[Any]]],
    ) -> None: ...
    def finish(self) -> Graph: ...
