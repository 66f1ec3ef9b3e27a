"""The path queries and their right answers."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass

from .folders import BENCH
from .graphs.synthetic import cycle_nodes

CHAIN_LENGTHS = (100_000, 1_000_000)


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
        return (BENCH / "patterns" / f"{self.pattern}.cypher").read_text()

    @property
    def types(self) -> set[str]:
        """Those of the edges that the pattern reads."""
        return set(re.findall(r":(\w+)", re.sub(r"//.*", "", self.definitions)))

    def query(self, returned: str, prefix: str = "") -> str:
        text = f"{self.definitions}MATCH {prefix}(a)-/ ~S /->(b)\n"
        if self.sources:
            text += f"WHERE {self.sources[0]} <= id(a) AND id(a) <= {self.sources[-1]}\n"
        return f"{text}RETURN {returned}"


COLUMNS = {"class": 9, "graph": 15, "pattern": 11, "sources": 12}


def checksum_of(first: str, last: str) -> str:
    return f"count(*), sum(({first}.id + 2 * {last}.id) % 1009)"


def table(name: str) -> list[dict[str, str]]:
    with open(BENCH / name, newline="") as lines:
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


def two_cycles() -> Workload:
    """The lengths are coprime, so some n joins each node of one cycle to each of the other."""
    first, second = cycle_nodes()
    pairs = answer((source, target) for source in first for target in second)
    return Workload("cycles", "two_cycles", "anbn", None, *pairs)
