"""The values of Cypher that Python has no class for."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any

from . import _display, _temporal
from ._errors import is_from
from ._temporal import Temporal as Temporal

temporal = _temporal.lift


def pattern(names: tuple[str, ...], properties: Mapping[str, object]) -> str:
    entries = ", ".join(f"{key}: {value!r}" for key, value in properties.items())
    return "".join(f":{name}" for name in names) + (f" {{{entries}}}" if entries else "")


@dataclass(frozen=True, repr=False)
class Node:
    """`node["name"]` is a property. `id` is Cypher's `id(n)`, and `user_id` what `reach` uses."""

    id: int
    labels: tuple[str, ...]
    properties: dict[str, Any] = field(hash=False)
    user_id: Hashable

    def __getitem__(self, key: str) -> Any:
        return self.properties[key]

    def __contains__(self, key: object) -> bool:
        return key in self.properties

    def __repr__(self) -> str:
        return f"({pattern(self.labels, self.properties).strip()})"


@dataclass(frozen=True, repr=False)
class Relationship:
    """`edge["weight"]` is a property. `source` and `target` are the `Node.id` of its ends."""

    id: int
    type: str
    source: int
    target: int
    properties: dict[str, Any] = field(hash=False)

    def __getitem__(self, key: str) -> Any:
        return self.properties[key]

    def __contains__(self, key: object) -> bool:
        return key in self.properties

    def __repr__(self) -> str:
        return f"[{pattern((self.type,), self.properties)}]"


@dataclass(frozen=True, repr=False)
class Path:
    """A walk. Its length is the number of its relationships, each followed in either direction."""

    nodes: tuple[Node, ...]
    relationships: tuple[Relationship, ...]

    @property
    def ids(self) -> list[Hashable]:
        """The `user_id` of each node."""
        return [node.user_id for node in self.nodes]

    def steps(self) -> Iterator[tuple[Node, Relationship, Node]]:
        """Each relationship, between the node that the walk leaves and the one that it reaches."""
        return zip(self.nodes, self.relationships, self.nodes[1:])

    def __len__(self) -> int:
        return len(self.relationships)

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        parts = [f"({self.nodes[0].user_id!r})"]
        for start, edge, end in self.steps():
            arrow = f"-{edge!r}->" if edge.source == start.id else f"<-{edge!r}-"
            parts.append(f"{arrow}({end.user_id!r})")
        return "".join(parts)

    def _repr_svg_(self) -> str:
        names = [str(node.properties.get("name", node.user_id)) for node in self.nodes]
        steps = [
            (f"{edge.type} {edge.properties.get('index', '')}".strip(), edge.source == start.id)
            for start, edge, _ in self.steps()
        ]
        return _display.walk(names, steps)


@dataclass(frozen=True)
class Point:
    """A place on the Earth, in degrees."""

    latitude: float
    longitude: float


def simplify(value: Any) -> object:
    """For the extension: a value in terms that it knows, for one that it does not."""
    if is_from("pandas", value, "NAType", "NaTType"):
        return None
    if isinstance(value, (date, time, timedelta)):
        return _temporal.lower(value)
    if isinstance(value, (Node, Relationship, Path)):
        raise TypeError(f"a {type(value).__name__} cannot be passed in: pass ids")
    if isinstance(value, Decimal):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if is_from("numpy", value, "generic", "ndarray"):
        # In nanoseconds, these would come as integers.
        if value.dtype.kind in "mM" and value.dtype.name.endswith("[ns]"):
            value = value.astype(value.dtype.name.replace("[ns]", "[us]"))
        return float(value) if value.dtype.kind == "f" and value.ndim == 0 else value.tolist()
    if isinstance(value, (tuple, range, Set)) or is_from("pandas", value, "Series", "Index"):
        return list(value)
    if is_from("polars", value, "Series"):
        return value.to_list()
    if is_from("pyarrow", value, "Array", "ChunkedArray"):
        return value.to_pylist()
    raise TypeError(f"Cypher has no value for the type {type(value).__name__}")
