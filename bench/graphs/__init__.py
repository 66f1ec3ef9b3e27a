"""The graphs of the workloads, as edge lists: `from to type [index]`, with ids dense from 0."""

from pathlib import Path

from ..folders import DATA
from . import synthetic


def graph_file(name: str, scratch: Path) -> Path:
    """Returns the edge list of a graph, which is written to `scratch` if it is a synthetic one."""
    if edges := synthetic.edges(name):
        path = scratch / f"{name}.txt"
        path.write_text("".join(f"{u} {v} {kind}\n" for u, v, kind in edges))
        return path
    return stored(name)


def stored(name: str) -> Path:
    path = DATA / "bench" / "graphs" / f"{name}.txt.gz"
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing. CFPQ_DATA names the folder above bench/.")
    return path
