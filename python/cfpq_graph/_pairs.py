"""What `reach` gives."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Set
from itertools import islice, product, repeat
from typing import TYPE_CHECKING, Any

from . import _columns, _display, _native
from ._errors import ArgumentError, MemoryLimitError, require
from ._ids import Ids
from ._values import Path

if TYPE_CHECKING:
    import numpy.typing
    import pandas
    import scipy.sparse

Pair = tuple[Any, Any]


class Pairs(Set[Pair]):
    """A set of `(source, target)`, by the users' ids, as the graph was when `reach` was called.

    It holds the engine's rows, which sources share. So `len` and `in` are quick however many pairs
    there are, and only iterating and converting write them out.
    """

    def __init__(self, pairs: _native.Pairs, ids: Ids) -> None:
        self._pairs = pairs
        self._ids = ids

    @classmethod
    def _from_iterable(cls, pairs: Iterable[Any]) -> set[Any]:
        return set(pairs)

    def __len__(self) -> int:
        return self._pairs.count

    def __contains__(self, pair: object) -> bool:
        if not isinstance(pair, tuple) or len(pair) != 2:
            return False
        ends = product(self._ids.nodes(pair[0]), self._ids.nodes(pair[1]))
        return any(self._pairs.contains(source, target) for source, target in ends)

    def __iter__(self) -> Iterator[Pair]:
        ids = self._ids.of_node
        for source in self._pairs.sources():
            yield from zip(repeat(ids[source]), map(ids.__getitem__, self._pairs.targets(source)))

    @property
    def nodes(self) -> list[Hashable]:
        """The ids of all the graph's nodes, in the order of the rows of `to_scipy`."""
        return [id for id in self._ids.of_node if id is not None]

    def walk(
        self,
        source: Hashable,
        target: Hashable,
        *,
        timeout: float | None = None,
        memory_limit: float | None = None,
    ) -> Path:
        """The evidence for a pair: a shortest walk that the grammar derives."""
        limits, make_node = (
            _native.Limits(timeout, memory_limit, "auto"),
            self._ids.aliases.make_node,
        )
        for start, end in product(self._ids.require(source), self._ids.require(target)):
            if path := self._pairs.walk(start, end, limits, make_node):
                return path
        raise ArgumentError(f"{(source, target)!r} is not among the pairs")

    def _arrays(self, bytes_a_pair: int) -> list[Any]:
        """The internal ids of the sources, how many targets each has, and those targets."""
        numpy, size = require("numpy"), len(self) * bytes_a_pair
        if size > _native.machine_memory():
            raise MemoryLimitError(
                f"writing out {len(self):,} pairs takes {size / 1e9:,.0f} GB, which is more than "
                "the machine has: iterate over them, or give reach fewer sources"
            )
        return [numpy.frombuffer(part, "int32") for part in self._pairs.pack()]

    def _ends(self, bytes_a_pair: int) -> tuple[Any, Any]:
        sources, counts, targets = self._arrays(bytes_a_pair)
        ids = self._ids.of_node
        if set(map(type, ids)) <= {int, type(None)} and not self._ids.aliases.originals:
            table = require("numpy").array([id or 0 for id in ids], "int64")
        else:
            table = _columns.objects(ids)
        return table[sources].repeat(counts), table[targets]

    def to_numpy(self) -> numpy.typing.NDArray[Any]:
        """A row for each pair. It is of int64 if all the graph's ids are ints, else of objects."""
        array: numpy.typing.NDArray[Any] = require("numpy").column_stack(self._ends(32))
        return array

    def to_pandas(self) -> pandas.DataFrame:
        """With the columns `source` and `target`."""
        frame = require("pandas").DataFrame
        return frame(dict(zip(["source", "target"], self._ends(20))), copy=False)

    def to_scipy(self) -> scipy.sparse.csr_array:
        """A square matrix of booleans. Row and column `i` stand for `nodes[i]`."""
        sparse, numpy = require("scipy.sparse"), require("numpy")
        sources, counts, targets = self._arrays(13)
        size = self._ids.snapshot.node_count
        if size < len(self._ids.of_node):
            places = numpy.cumsum([id is not None for id in self._ids.of_node], dtype="int32") - 1
            sources, targets = places[sources], places[targets]
        starts = numpy.zeros(size + 1, "int32" if len(self) < 2**31 else "int64")
        starts[sources + 1] = counts
        parts = numpy.ones(len(self), bool), targets, starts.cumsum(dtype=starts.dtype)
        return sparse.csr_array(parts, shape=(size, size))

    def _table(self) -> tuple[list[str], list[Pair], str]:
        first = list(islice(self, _display.MOST_ROWS))
        return ["source", "target"], first, _display.footer(len(first), len(self), "pair")

    def __repr__(self) -> str:
        return _display.text_table(*self._table())

    def _repr_html_(self) -> str:
        return _display.html_table(*self._table())
