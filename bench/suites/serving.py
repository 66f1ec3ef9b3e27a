"""Small reads and writes from 8 clients, beside FalkorDB"""

import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from dataclasses import dataclass

from .. import cells, load_generator, measure, server
from ..benchmark import Benchmark
from ..graphs import arrays
from ..load_generator import CLIENTS, FIRST_KEY, RANDOM_KEY, Load
from ..server import KEY, Server

GRAPHS = ("gene_ontology", "ncbi_taxonomy")
SECONDS_A_RUN = 0.5
LEAST_REQUESTS = 500
CHECKED_READS = 100


@dataclass(frozen=True)
class Request:
    query: str
    # For a write, a query that counts the requests that had the right effect.
    effects: str | None = None

    def command(self, key: str) -> list[str]:
        parameters = " ".join(f"{name}={key}" for name in "ab" if f"${name}" in self.query)
        return ["GRAPH.QUERY", KEY, f"CYPHER {parameters} {self.query}"]


REQUESTS = {
    "one-hop": Request("MATCH (a:Node {key: $a})-[:subClassOf]->(b) RETURN b.id"),
    "create-node": Request(
        "CREATE (:Event {key: $a})",
        f"MATCH (e:Event) WHERE e.key >= {FIRST_KEY} RETURN count(e)",
    ),
    "set-property": Request(
        "MATCH (a:Node {key: $a}) SET a.visits = coalesce(a.visits, 0) + 1",
        "MATCH (a:Node) RETURN toInteger(sum(a.visits))",
    ),
    "create-edge": Request(
        "MATCH (a:Node {key: $a}), (b:Node {key: $b}) CREATE (a)-[:link {a: $a, b: $b}]->(b)",
        "MATCH (a)-[r:link]->(b) WHERE r.a = a.key AND r.b = b.key RETURN count(r)",
    ),
}


class Traffic:
    """The runs of one request on one system. The first warms it up, and sets their length."""

    def __init__(self, system: Server, request: Request, graph: arrays.Graph) -> None:
        self.system, self.request, self.graph = system, request, graph
        self.sent = 0
        self.pace = self.send(LEAST_REQUESTS).per_second
        self.loads: list[Load] = []

    def send(self, requests: int) -> Load:
        self.sent += requests
        command = [*self.request.command(RANDOM_KEY), "--compact"]
        return load_generator.apply(self.system, command, requests, self.graph.nodes)

    def run(self) -> None:
        self.loads.append(self.send(max(LEAST_REQUESTS, round(self.pace * SECONDS_A_RUN))))
        self.pace = self.loads[-1].per_second

    def check(self) -> None:
        if self.request.effects:
            measure.timed_query(self.system, self.request.effects, [[self.sent]])
        else:
            with ThreadPoolExecutor(CLIENTS) as clients:
                list(clients.map(self.check_reads, range(CLIENTS)))

    def check_reads(self, seed: int) -> None:
        """redis-benchmark notices errors alone, so as many clients read again, and compare."""
        edges = self.graph.edges["subClassOf"]
        sources, targets = edges.T.copy()
        with closing(server.Client(self.system.socket)) as client:
            for node in random.Random(seed).sample(range(self.graph.nodes), CHECKED_READS):
                command = self.request.command(str(FIRST_KEY + node))
                _, rows, _ = client.call(*command)
                parents = sorted(targets[sources == node].tolist())
                measure.check(command[-1], sorted(parent for (parent,) in rows), parents)


def prepare(system: Server, graph: arrays.Graph) -> None:
    system.clear()
    system.call("GRAPH.BULK", KEY, *graph.bulk_arguments())
    system.call("GRAPH.QUERY", KEY, f"MATCH (n:Node) SET n.key = n.id + {FIRST_KEY}")
    system.create_index("Node", "key")


def run(bench: Benchmark) -> None:
    figures = {"per second": 0, "FalkorDB per second": 0, "ratio": 6}
    figures |= {"p99 ms": 0, "FalkorDB p99 ms": 0, "p99 ratio": 0, "generator %": 0}
    table = bench.table({"request": 12, "graph": 13}, figures)
    for name in GRAPHS:
        chosen = [request for request in REQUESTS if bench.selects("serving", name, request)]
        if not chosen:
            continue
        graph = arrays.read(name)
        with server.ours(bench.options) as ours, server.peer(bench.options) as peer:
            systems = [ours, peer] if peer else [ours]
            for system in systems:
                prepare(system, graph)
            for request in chosen:
                both = [Traffic(system, REQUESTS[request], graph) for system in systems]
                for traffic in both * bench.options.runs:
                    traffic.run()
                for traffic in both:
                    traffic.check()
                loads = both[0].loads, both[1].loads if peer else []
                rates = [cells.median([load.per_second for load in runs]) for runs in loads]
                tails = [cells.median([load.percentile_99_ms for load in runs]) for runs in loads]
                gains = cells.quotient(*rates), cells.quotient(tails[1], tails[0])
                busy = cells.median([load.generator_busy for load in loads[0]], 100)
                table.row(request, name, *rates, gains[0], *tails, gains[1], busy)
