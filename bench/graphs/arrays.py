"""A graph in memory, from which right answers and the payloads of GRAPH.BULK are worked out."""

import gzip
import struct
from collections import defaultdict
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from . import stored

INTEGER_TAG = 4


@dataclass(frozen=True)
class Graph:
    nodes: int
    # For each type, a row of source and target for each edge.
    edges: dict[str, NDArray[np.int64]]

    @property
    def edge_count(self) -> int:
        return sum(map(len, self.edges.values()))

    def bulk_arguments(self, copy: int = 0) -> list[str | int | bytes]:
        """One batch of GRAPH.BULK. A later copy adds nodes of its own, with the same `id`s."""
        records = np.empty(self.nodes, dtype=[("tag", "u1"), ("id", "<i8")])
        records["tag"], records["id"] = INTEGER_TAG, np.arange(self.nodes)
        blobs = [header("Node", "id") + records.tobytes()]
        for kind, ends in self.edges.items():
            blobs.append(header(kind) + (ends + copy * self.nodes).astype("<u8").tobytes())
        begin = [] if copy else ["BEGIN"]
        return [*begin, self.nodes, self.edge_count, 1, len(self.edges), *blobs]


def header(name: str, *keys: str) -> bytes:
    terminated = [f"{text}\0".encode() for text in (name, *keys)]
    return b"".join([terminated[0], struct.pack("<I", len(keys)), *terminated[1:]])


@cache
def read(name: str) -> Graph:
    """For the graphs whose edges have no index."""
    ids: dict[str, list[int]] = defaultdict(list)
    with gzip.open(stored(name), "rt") as lines:
        for source, target, kind in map(str.split, lines):
            ids[kind] += int(source), int(target)
    edges = {kind: np.array(ends, dtype=np.int64).reshape(-1, 2) for kind, ends in ids.items()}
    return Graph(1 + max(int(ends.max()) for ends in edges.values()), edges)
