"""A graph as the files that the peers load."""

import gzip
from collections.abc import Collection, Iterable
from pathlib import Path

from .. import graphs
from ..graphs import arrays


def write_table(folder: Path, name: str, header: str, rows: Iterable[Iterable[int]]) -> None:
    lines = [header, *(",".join(map(str, row)) for row in rows)]
    (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")


def write_tables(folder: Path, graph: str, types: Collection[str]) -> None:
    """A type that the graph lacks gets an empty table."""
    whole = arrays.read(graph)
    write_table(folder, "Node", "id", zip(range(whole.nodes)))
    for kind in types:
        write_table(folder, kind, "a,b", whole.edges[kind].tolist() if kind in whole.edges else [])


def edge_list(folder: Path, graph: str) -> Path:
    file = folder / "edges.txt"
    file.write_bytes(gzip.decompress(graphs.stored(graph).read_bytes()))
    return file
