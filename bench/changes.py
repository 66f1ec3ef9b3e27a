"""Random edges to delete and to insert again, and the queries that do it."""

import gzip
import random
from dataclasses import dataclass

from . import graphs
from .workloads import Workload

SEED = 1
DELETION, INSERTION = KINDS = ("deletion", "insertion")


@dataclass(frozen=True)
class Change:
    kind: str
    # The edge, as the line of the edge list that it is.
    line: str

    def query(self) -> str:
        """It returns how many edges it changed. Only its parameters tell two of a type apart."""
        source, target, kind, *index = self.line.split()
        parameters = f"a={source} b={target}" + "".join(f" i={value}" for value in index)
        edge = f"(a)-[r:{kind}{' {index: $i}' if index else ''}]->(b)"
        write = f"MATCH {edge} DELETE r" if self.kind == DELETION else f"CREATE {edge}"
        ends = "MATCH (a), (b) WHERE id(a) = $a AND id(b) = $b"
        return f"CYPHER {parameters} {ends} {write} RETURN count(*)"


def drawn(workload: Workload, edges: int) -> list[Change]:
    """Each edge goes and comes back. A longer list begins with the shorter one."""
    types = workload.types
    with gzip.open(graphs.stored(workload.graph), "rt") as file:
        lines = [line for line in file if line.split()[2] in types]
    chosen = random.Random(SEED).choices(lines, k=edges)
    return [Change(kind, line.strip()) for line in chosen for kind in KINDS]
