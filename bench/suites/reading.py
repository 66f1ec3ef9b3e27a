"""Reading large files into a graph: rows a second, RDF beside its parser, and peak memory"""

import random
import subprocess
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..cells import megabytes, milliseconds
from ..folders import BUILD
from ..measure import Series
from ..process import limit_memory, peak_of

PARSER = BUILD / "examples" / "parse_rdf"
COUNT = "MATCH ()-[r]->() RETURN count(r) AS edges"

# For each class: the rows of an edge list, and the terms of an ontology.
SIZES = {"tiny": (10_000, 500), "load": (10_000_000, 250_000)}
EDGES_A_NODE = 10
TYPES = ["assign", "load", "store", "call"]

TERM = "http://purl.obolibrary.org/obo/X_"
SPACES = {
    "rdf": "http://www.w3.org/1999/02/22-rdf-syntax-ns#",
    "rdfs": "http://www.w3.org/2000/01/rdf-schema#",
    "owl": "http://www.w3.org/2002/07/owl#",
}
# A term has a type, two parents, a label and a comment.
EDGES_A_TERM, STATEMENTS_A_TERM = 3, 5


def edge_list(rows: int) -> Iterator[str]:
    draw = random.Random(1).randrange
    nodes = rows // EDGES_A_NODE
    for _ in range(rows):
        yield f"{draw(nodes)} {draw(nodes)} {TYPES[draw(len(TYPES))]}\n"


def terms(count: int) -> Iterator[tuple[list[str], str, str]]:
    """The numbers of each term and of its parents, its label and its comment."""
    draw = random.Random(1)
    for term in range(2, count + 2):
        numbers = [f"{number:07}" for number in (term, *draw.sample(range(term), 2))]
        yield numbers, f"term {term}", f"What is meant by the term {term}, in one sentence."


def ntriples(count: int) -> Iterator[str]:
    rdf, rdfs, owl = SPACES.values()
    for (term, *parents), label, comment in terms(count):
        facts = [f"<{rdf}type> <{owl}Class>", f'<{rdfs}label> "{label}"']
        facts += [f'<{rdfs}comment> "{comment}"']
        facts += [f"<{rdfs}subClassOf> <{TERM}{parent}>" for parent in parents]
        yield from (f"<{TERM}{term}> {fact} .\n" for fact in facts)


def turtle(count: int) -> Iterator[str]:
    yield from (f"@prefix {name}: <{iri}> .\n" for name, iri in (SPACES | {"X": TERM}).items())
    for (term, first, second), label, comment in terms(count):
        yield f'X:{term} a owl:Class ;\n  rdfs:label "{label}" ;\n  rdfs:comment "{comment}" ;\n'
        yield f"  rdfs:subClassOf X:{first}, X:{second} .\n"


def rdf_xml(count: int) -> Iterator[str]:
    spaces = " ".join(f'xmlns:{name}="{iri}"' for name, iri in SPACES.items())
    yield f'<?xml version="1.0"?>\n<rdf:RDF {spaces}>\n'
    for (term, *parents), label, comment in terms(count):
        yield f'<owl:Class rdf:about="{TERM}{term}">\n  <rdfs:label>{label}</rdfs:label>\n'
        yield f"  <rdfs:comment>{comment}</rdfs:comment>\n"
        yield from (f'  <rdfs:subClassOf rdf:resource="{TERM}{p}"/>\n' for p in parents)
        yield "</owl:Class>\n"
    yield "</rdf:RDF>\n"


@dataclass(frozen=True)
class Sample:
    name: str
    lines: Callable[[int], Iterator[str]]
    is_rdf: bool = True


SAMPLES = [
    Sample("edges.txt", edge_list, is_rdf=False),
    Sample("terms.nt", ntriples),
    Sample("terms.ttl", turtle),
    Sample("terms.rdf", rdf_xml),
]


def timed(command: list[str], expected: int) -> Series:
    """The command must print `expected` last."""

    def run_once() -> float:
        start = time.perf_counter()
        output = subprocess.check_output(command, preexec_fn=limit_memory)
        seconds = time.perf_counter() - start
        measure.check(" ".join(command), int(output.split()[-1]), expected)
        return seconds

    return Series(run_once)


def graph_size(system: server.Server, file: Path) -> int:
    system.clear()
    empty = system.memory()["used_memory"]
    subprocess.run(system.load_command(file), check=True, stdout=subprocess.DEVNULL)
    return system.memory()["used_memory"] - empty


def figures(bench: Benchmark, system: server.Server, sample: Sample, size: int) -> list[cells.Cell]:
    file = system.folder / sample.name
    with open(file, "w") as out:
        out.writelines(sample.lines(size))
    rows, edges = (size * STATEMENTS_A_TERM, size * EDGES_A_TERM) if sample.is_rdf else (size, size)
    command = [str(BUILD / "cfpq"), "query", COUNT, "--data", str(file)]
    mine = timed(command, edges)
    parser = timed([str(PARSER), str(file)], rows) if sample.is_rdf else None
    measure.alternate(bench.options, mine, parser)
    peak, graph = megabytes(peak_of(command)), megabytes(graph_size(system, file))
    file.unlink()
    rate = cells.quotient(cells.figure(rows / 1e3), milliseconds(mine))
    times = [milliseconds(mine), rate, milliseconds(parser), cells.ratio(mine, parser)]
    return [cells.count(rows), *times, peak, graph, cells.quotient(peak, graph)]


def run(bench: Benchmark) -> None:
    times = {"rows": 10, "ms": 6, "million rows/s": 0, "parser ms": 0, "ms / parser": 0}
    memory = {"peak MB": 0, "graph MB": 0, "peak / graph": 0}
    table = bench.table({"file": 10}, times | memory)
    # The tiny files only test the suite, so they must be asked for.
    kind = "tiny" if "tiny" in bench.options.classes else "load"
    with server.ours(bench.options) as system:
        for sample in SAMPLES:
            if bench.options.selects(kind, sample.name, "load"):
                table.row(sample.name, *figures(bench, system, sample, SIZES[kind][sample.is_rdf]))
