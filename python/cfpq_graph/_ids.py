"""What users call their nodes."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Hashable, Mapping
from functools import cached_property
from typing import Any

from . import _native
from ._errors import ArgumentError, DataError
from ._values import Node

# A node goes by the first of these properties that it has, as in `cfpq reach`.
KEYS = ("id", "iri", "value")


class Aliases:
    """The ids that no property can hold, such as tuples. The graph has their text instead."""

    def __init__(self) -> None:
        self.originals: dict[Hashable, Hashable] = {}
        self._repeats: Counter[str] = Counter()

    def store(self, original: Any) -> int | str:
        """What the graph is to have for an id that is no plain int or str."""
        if original is None or isinstance(original, float) and original != original:
            raise DataError("a node has no id")
        if hasattr(original, "__index__") and not isinstance(original, bool):
            number = int(operator.index(original))
            if number == original and -(2**63) <= number < 2**63:
                return number
        # Literals of RDF, for one, may differ only in their language.
        text = plain = str.__str__(str(original))
        while text in self.originals:
            self._repeats[plain] += 1
            text = f"{plain} ({self._repeats[plain] + 1})"
        self.originals[text] = original
        return text

    def check(self, nodes: Mapping[Hashable, int]) -> None:
        """Fails if the text of an id is another's id."""
        for text, original in self.originals.items():
            if nodes.get(text, nodes[original]) != nodes[original]:
                raise DataError(f"the nodes {original!r} and {text!r} have the same text as an id")

    def make_node(self, id: int, labels: tuple[str, ...], properties: dict[str, Any]) -> Node:
        found = (properties.get(key) for key in KEYS)
        stored = next((value for value in found if type(value) in (int, str)), id)
        return Node(id, labels, properties, self.originals.get(stored, stored))


class Ids:
    """The ids of one snapshot's nodes. Each table is made when it is first needed."""

    def __init__(self, snapshot: _native.Snapshot, aliases: Aliases) -> None:
        self.snapshot = snapshot
        self.aliases = aliases

    @cached_property
    def of_node(self) -> list[Hashable]:
        """By internal id, with `None` where there is no node."""
        stored, originals = self.snapshot.ids(KEYS), self.aliases.originals
        return list(map(originals.get, stored, stored)) if originals else stored

    @cached_property
    def _nodes(self) -> tuple[dict[Hashable, int], dict[Hashable, list[int]]]:
        """For each id its last node, and its others, which only queries can have made."""
        last = {id: node for node, id in enumerate(self.of_node)}
        last.pop(None, None)
        others: dict[Hashable, list[int]] = {}
        if len(last) < self.snapshot.node_count:
            for node, id in enumerate(self.of_node):
                if last.get(id, node) != node:
                    others.setdefault(id, []).append(node)
        return last, others

    def nodes(self, id: object) -> list[int]:
        """The internal ids of those with this id, or of a `Node`."""
        last, others = self._nodes
        if isinstance(id, Node):
            return [node for node in self.nodes(id.user_id) if node == id.id]
        try:
            return [*others.get(id, ()), last[id]]
        except (KeyError, TypeError):
            return []

    def require(self, id: object) -> list[int]:
        if nodes := self.nodes(id):
            return nodes
        lookalikes = [str(id), int(id) if isinstance(id, str) and id.isdecimal() else None]
        hint = "".join(f", but one has {other!r}" for other in lookalikes if self.nodes(other))
        raise ArgumentError(f"no node has the id {id!r}{hint}")
