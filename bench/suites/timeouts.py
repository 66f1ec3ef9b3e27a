"""How long after its TIMEOUT a query stops"""

import time

import redis

from .. import measure, server, workloads
from ..benchmark import Benchmark
from ..cells import figure, milliseconds
from ..measure import Series, WrongAnswer
from . import engines

TIMEOUT_MS = 1000

# Each pair of a million nodes: no operator above it can finish.
PAIRS = "MATCH (a), (b)"
OPERATORS = {
    "filter": f"{PAIRS} WHERE a.id + b.id < 0 RETURN a",
    "traverse": "MATCH (a)-[:type]->()<-[:type]-(b) WHERE a.id + b.id < 0 RETURN a",
    "variable-length": "MATCH (a)-[*]-(b) WHERE a.id + b.id < 0 RETURN a",
    "shortest-path": f"{PAIRS} RETURN max(length(shortestPath((a)-[*]-(b))))",
    "hash-join": f"{PAIRS} WHERE a.id % 3 = b.id % 3 RETURN max(a.id - b.id)",
    "aggregate": f"{PAIRS} RETURN a.id * 2000000 + b.id, count(*)",
    "distinct": f"{PAIRS} RETURN DISTINCT toString(a.id * 2000000 + b.id)",
    "sort": "MATCH (a) UNWIND range(1, 30) AS i RETURN a.id ORDER BY rand()",
    "expression": "WITH range(1, 100000) AS l RETURN [x IN l | size([y IN l WHERE y < x])]",
    "reply": "MATCH (a) UNWIND range(1, 3) AS n RETURN a, a AS b, a AS c, a AS d, a AS e, a AS f",
    "create": f"{PAIRS} CREATE (a)-[:new {{n: 1}}]->(:New)",
    "merge": f"{PAIRS} MERGE (a)-[:new]->(b)",
    "set": f"{PAIRS} SET a.text = toString(b.id)",
    "delete": "MATCH (a) DELETE a WITH count(*) AS n UNWIND range(1, n) AS i "
    "UNWIND range(1, n) AS j RETURN max(i * j)",
}


def overshoot(ours: server.Server, query: str, freed: list[float]) -> Series:
    """`freed` gets how late the query had also let go of its memory and its thread."""

    def run_once() -> float:
        start = time.perf_counter()
        try:
            ours.query(query, "TIMEOUT", TIMEOUT_MS)
        except redis.ResponseError as error:
            measure.check(query, str(error), "Query timed out")
            late = time.perf_counter() - start - TIMEOUT_MS / 1e3
            ours.wait_until_idle()
            freed.append(time.perf_counter() - start - TIMEOUT_MS / 1e3)
            return late
        raise WrongAnswer(f"{query}\nended before its timeout, so it needs more work")

    return Series(run_once)


def run(bench: Benchmark) -> None:
    (largest,) = (line for line in workloads.listed() if line.graph == "aa_perlbench")
    cases = [("ncbi_taxonomy", name, "auto", query) for name, query in OPERATORS.items()]
    cases += [(largest.graph, name, name, largest.query("count(*)")) for name in engines.FORCED]
    cases += [(largest.graph, "witnesses", "auto", largest.query("max(length(p))", "p = "))]
    table = bench.table(
        {"work": 16, "graph": 15}, {"error ms late": 0, "at most": 0, "freed ms late, at most": 0}
    )
    with server.ours(bench.options) as ours:
        for graph, name, engine, query in cases:
            if bench.selects("timeouts", graph, name):
                ours.load(graph)
                ours.configure("CFPQ_ENGINE", engine)
                freed: list[float] = []
                late = overshoot(ours, query, freed)
                measure.alternate(bench.options, late)
                table.row(
                    name,
                    graph,
                    milliseconds(late),
                    *(figure(max(times) * 1e3) for times in (late.times, freed)),
                )
