"""The graphs of the workloads, as edge lists: `from to type [index]`, with ids dense from 0."""

import gzip
import sys
from collections.abc import Iterable
from pathlib import Path

from ..folders import DATA, OUTPUT
from . import emboss, synthetic
from .recipes import RECIPES, Edge

# The graph of a query that starts from a new key.
EMPTY = "empty"


def in_data_folder(name: str) -> Path:
    return DATA / "bench" / "graphs" / f"{name}.txt.gz"


def is_available(name: str) -> bool:
    is_made_here = name == EMPTY or name in RECIPES or synthetic.edges(name) is not None
    return is_made_here or in_data_folder(name).exists()


def missing(name: str) -> FileNotFoundError:
    path = in_data_folder(name)
    return FileNotFoundError(f"{path} is missing. CFPQ_DATA names the folder above bench/.")


def edge_list(edges: Iterable[Edge]) -> bytes:
    return "".join(f"{source} {target} {kind}\n" for source, target, kind in edges).encode()


def graph_file(name: str, scratch: Path) -> Path:
    """Returns the edge list of a graph, which is written to `scratch` if it is a synthetic one."""
    if edges := synthetic.edges(name):
        path = scratch / f"{name}.txt"
        path.write_bytes(edge_list(edges))
        return path
    return stored(name)


def stored(name: str) -> Path:
    """The gzipped edge list in the data folder, or else one that is built once and kept."""
    if in_data_folder(name).exists():
        return in_data_folder(name)
    if name not in RECIPES:
        raise missing(name)
    path = OUTPUT / "graphs" / f"{name}.txt.gz"
    if not path.exists():
        source, recipe = RECIPES[name]
        original = emboss.find(source)
        print(f"Building {name} from {original}", file=sys.stderr)
        path.parent.mkdir(parents=True, exist_ok=True)
        unfinished = path.with_suffix(".part")
        unfinished.write_bytes(gzip.compress(edge_list(recipe(original)), compresslevel=6))
        unfinished.rename(path)
    return path
