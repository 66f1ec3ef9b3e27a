"""Conjunctions and negations against their two sides, and a call that is a node against an edge"""

from .. import cells, measure, server, workloads
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..measure import Series, check
from ..workloads import Workload

# For some workloads, a second dense relation on the same graph.
OTHER_SIDES = {
    ("enzyme", "geo"): ":broaderTransitive*2 <:broaderTransitive*",
    ("ncbi_beetles", "geo"): ":broaderTransitive*3 <:broaderTransitive*",
    ("gene_ontology", "cousins"): ":subClassOf*3 <:subClassOf*",
    ("vf_x264", "value_flow"): "[:a | :call]* [:a | :ret]*",
    ("aa_povray", "field_alias"): "<:a* [<[:d | :f] ~T [:d | :f]]? :a*",
}

COMBINATIONS = """
PATH PATTERN Both = (a)-/ ~S /->(b) WHERE EXISTS { (a)-/ ~T /->(b) }
PATH PATTERN Only = (a)-/ ~S /->(b) WHERE NOT EXISTS { (a)-/ ~T /->(b) }
PATH PATTERN Swapped = (a)-/ ~T /->(b) WHERE EXISTS { (a)-/ ~S /->(b) }
"""

METHODS = 20_000
# Each method has two parameters and a result, and makes two calls. `in` and `out` are the same
# calls as edges. Methods with low numbers are called most.
PROGRAM = [
    f"""UNWIND range(1, {METHODS}) AS i
    CREATE (m:Method {{number: i}})-[:AST]->(p {{index: 0}}), (m)-[:AST]->(q {{index: 1}}),
           (m)-[:AST]->(r:Return), (m)-[:AST]->(c:Call {{callee: 1 + i * 7919 % 10007 % i / 3}}),
           (m)-[:AST]->(d:Call {{callee: 1 + i * 104729 % 20011 % i}}),
           (c)-[:ARGUMENT]->({{index: 0}})<-[:FLOW]-(p),
           (c)-[:ARGUMENT]->({{index: 1}})<-[:FLOW]-(q),
           (d)-[:ARGUMENT]->({{index: 0}})<-[:FLOW]-(c),
           (d)-[:ARGUMENT]->({{index: 1}})<-[:FLOW]-(p),
           (d)-[:FLOW]->(r)
    WITH i, p, r WHERE i % 3 = 1 CREATE (p)-[:FLOW]->(r)""",
    "MATCH (c:Call), (m:Method) WHERE c.callee = m.number CREATE (c)-[:CALL]->(m)",
    """MATCH (arg)<-[:ARGUMENT]-(c)-[:CALL]->()-[:AST]->(param) WHERE arg.index = param.index
    CREATE (arg)-[:in {site: id(c)}]->(param)""",
    "MATCH (c)-[:CALL]->()-[:AST]->(r:Return) CREATE (r)-[:out {site: id(c)}]->(c)",
]
CALLS = {
    "node": """(arg)<-[:ARGUMENT]-(c)-[:CALL]->()-[:AST]->(param)-/ ~S /->(:Return)
    <-[:AST]-()<-[:CALL]-(c) WHERE arg.index = param.index""",
    "edge": "()-[i:in]->()-/ ~S /->()-[o:out]->() WHERE i.site = o.site",
}


def counting(ours: server.Server, definitions: str, name: str) -> tuple[int, Series]:
    """The number of pairs, and runs that must find as many."""
    query = f"{definitions}\nMATCH (a)-/ ~{name} /->(b) RETURN count(*)"
    _, rows = ours.query(query)
    return rows[0][0], Series(lambda: measure.timed_query(ours, query, rows))


def combine(bench: Benchmark, ours: server.Server, workload: Workload) -> None:
    """The conjunction must be the same either way round, and with the negation make up `S`."""
    other = OTHER_SIDES[workload.graph, workload.pattern]
    text = f"{workload.definitions}PATH PATTERN T = ()-/ {other} /->(){COMBINATIONS}"
    runs = {name: counting(ours, text, name) for name in ("S", "T", "Both", "Swapped", "Only")}
    pairs = {name: count for name, (count, _) in runs.items()}
    found = [pairs["S"], pairs["Both"] + pairs["Only"], pairs["Swapped"] + pairs["Only"]]
    check(text, found, [workload.pairs] * 3)
    measure.alternate(bench.options, *(series for _, series in runs.values()))
    times = {name: milliseconds(series) for name, (_, series) in runs.items()}
    sides = cells.figure((times["S"].value or 0) + (times["T"].value or 0))
    figures = {"of": 8, "pairs": 12, "T pairs": 12, "ms": 7, "sides ms": 0, "ratio": 6}
    table = bench.table({"graph": 15, "pattern": 11}, figures, "conjunctions")
    for name in ("Both", "Swapped", "Only"):
        counts = map(cells.count, (pairs[name], pairs["T"]))
        ratio = cells.quotient(times[name], sides)
        table.row(workload.graph, workload.pattern, name, *counts, times[name], sides, ratio)


def calls(bench: Benchmark, ours: server.Server) -> None:
    for query in PROGRAM:
        ours.call("GRAPH.QUERY", server.KEY, query)
    flow = "PATH PATTERN S = ()-/ [:FLOW | ~Call]* /->() PATH PATTERN Call = "
    (pairs, node), (expected, edge) = (counting(ours, flow + rule, "S") for rule in CALLS.values())
    check(CALLS["node"], pairs, expected)
    measure.alternate(bench.options, node, edge)
    figures = {"pairs": 10, "node ms": 0, "edge ms": 0, "ratio": 6}
    bench.table({"graph": 15}, figures, "calls").row(
        "program", cells.count(pairs), *map(milliseconds, (node, edge)), cells.ratio(node, edge)
    )


def run(bench: Benchmark) -> None:
    lines = (w for w in workloads.listed() if (w.graph, w.pattern) in OTHER_SIDES and not w.sources)
    for graph, [workload] in bench.by_graph(lines).items():
        with server.ours(bench.options) as ours:
            ours.load(graph)
            combine(bench, ours, workload)
    if bench.options.selects("keyed", "program", "calls"):
        with server.ours(bench.options) as ours:
            calls(bench, ours)
