"""The graphs, the queries and their right answers."""

import csv
import os
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .options import Options

FOLDER = Path(__file__).parent
CHAIN_LENGTHS = (100_000, 1_000_000)
CYCLE_LENGTHS = (512, 513)

Edges = Iterator[tuple[int, int, str]]


@dataclass(frozen=True)
class Workload:
    kind: str
    graph: str
    pattern: str
    sources: range | None
    pairs: int
    checksum: int

    @property
    def cells(self) -> list[str]:
        sources = f"{self.sources[0]}..{self.sources[-1]}" if self.sources else "all"
        return [self.kind, self.graph, self.pattern, sources]

    @property
    def definitions(self) -> str:
        return (FOLDER / "patterns" / f"{self.pattern}.cypher").read_text()

    def query(self, returned: str, prefix: str = "") -> str:
        text = f"{self.definitions}MATCH {prefix}(a)-/ ~S /->(b)\n"
        if self.sources:
            text += f"WHERE {self.sources[0]} <= id(a) AND id(a) <= {self.sources[-1]}\n"
        return f"{text}RETURN {returned}"


COLUMNS = {"class": 9, "graph": 15, "pattern": 11, "sources": 12}


def checksum_of(first: str, last: str) -> str:
    return f"count(*), sum(({first}.id + 2 * {last}.id) % 1009)"


def table(name: str) -> list[dict[str, str]]:
    with open(FOLDER / name, newline="") as lines:
        return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def listed(name: str = "expected.tsv") -> list[Workload]:
    return [
        Workload(
            line["class"],
            line["graph"],
            line["pattern"],
            None if line["first"] == "-" else range(int(line["first"]), int(line["last"]) + 1),
            int(line["pairs"]),
            int(line["checksum"]),
        )
        for line in table(name)
    ]


def by_graph(workloads: Iterable[Workload], options: Options) -> dict[str, list[Workload]]:
    """Groups the selected workloads, so that each graph is loaded once."""
    groups: dict[str, list[Workload]] = {}
    for workload in workloads:
        if options.selects(workload.kind, workload.graph, workload.pattern):
            groups.setdefault(workload.graph, []).append(workload)
    return groups


def answer(pairs: Iterable[tuple[int, int]]) -> tuple[int, int]:
    terms = [(source + 2 * target) % 1009 for source, target in pairs]
    return len(terms), sum(terms)


def chains(length: int) -> list[Workload]:
    """From the head of a chain: `:a*` three ways, and a^n b^n."""
    every_node = answer((0, node) for node in range(length + 1))
    stars = ("star", "left_star", "right_star")
    return [
        *(Workload("chain", f"chain_{length}", star, range(1), *every_node) for star in stars),
        Workload("chain", f"halves_{length}", "anbn", range(1), *answer([(0, length)])),
    ]


def cycle_nodes() -> tuple[list[int], list[int]]:
    a, b = CYCLE_LENGTHS
    return list(range(a)), [0, *range(a, a + b - 1)]


def two_cycles() -> Workload:
    """The lengths are coprime, so some n joins each node of one cycle to each of the other."""
    first, second = cycle_nodes()
    pairs = answer((source, target) for source in first for target in second)
    return Workload("cycles", "two_cycles", "anbn", None, *pairs)


def chain_edges(length: int, a_edges: int) -> Edges:
    return ((node, node + 1, "a" if node < a_edges else "b") for node in range(length))


def cycle_edges() -> Edges:
    for nodes, kind in zip(cycle_nodes(), "ab"):
        for source, target in zip(nodes, [*nodes[1:], nodes[0]]):
            yield source, target, kind


def graph_file(name: str, scratch: Path) -> Path:
    """Returns the edge list of a graph, which is written to `scratch` if it is a generated one."""
    shape, _, size = name.partition("_")
    generators: dict[str, Callable[[], Edges]] = {
        "chain": lambda: chain_edges(int(size), int(size)),
        "halves": lambda: chain_edges(int(size), int(size) // 2),
        "two": cycle_edges,
    }
    if shape in generators:
        path = scratch / f"{name}.txt"
        path.write_text("".join(f"{u} {v} {kind}\n" for u, v, kind in generators[shape]()))
        return path
    data = Path(os.environ.get("CFPQ_DATA", FOLDER.parent.parent / "shared"))
    path = data / "bench" / "graphs" / f"{name}.txt.gz"
    if not path.exists():
        raise FileNotFoundError(f"{path} is missing. CFPQ_DATA names the folder above bench/.")
    return path
