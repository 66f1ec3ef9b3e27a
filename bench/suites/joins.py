"""Counting the matches of patterns, beside DuckDB and Kùzu"""

import json
from contextlib import ExitStack

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..folders import BENCH
from ..measure import Series
from ..peers import files, process
from ..peers.process import Peer

# Each peer, and the language in which it is asked.
PEERS = {"DuckDB": "sql", "Kùzu": "cypher"}
LIMIT_SECONDS = 10

TABLES = {
    "Node": ("id,country", "MATCH (n) RETURN n.id, n.country"),
    "knows": ("a,b", "MATCH (a)-->(b) RETURN a.id, b.id"),
}


def compare(
    ours: server.Server, peers: dict[str, Peer], texts: dict[str, str]
) -> list[Series | None]:
    """The peers' answers check ours. The graph has no loop and no cycle of two relationships, so
    it does not matter that they may use one twice."""
    rows = ours.query(texts["cypher"])[1]
    mine = Series(lambda: measure.timed_query(ours, texts["cypher"], rows))
    theirs = (
        peers[name].series(texts[language], rows, lambda: LIMIT_SECONDS) if peers else None
        for name, language in PEERS.items()
    )
    return [mine, *theirs]


def run(bench: Benchmark) -> None:
    social = json.loads((BENCH / "social.json").read_text())
    names = [name for name in social["queries"] if bench.options.selects("joins", "social", name)]
    if not names:
        return
    figures = {"ms": 7} | {f"{name} {unit}": 0 for unit in ("ms", "ratio") for name in PEERS}
    table = bench.table({"query": 11}, figures | {"least ratio": 0})
    with server.ours(bench.options) as ours, ExitStack() as stack:
        for query in social["setup"]:
            ours.call("GRAPH.QUERY", server.KEY, query)
        peers = {}
        if bench.options.baseline:
            for name, (header, query) in TABLES.items():
                files.write_table(ours.folder, name, header, ours.query(query)[1])
            peers = {
                name: stack.enter_context(process.database(name, ours.folder)) for name in PEERS
            }
        for name in names:
            mine, *others = compare(ours, peers, social["queries"][name])
            measure.alternate(bench.options, mine, *others)
            ratios = [cells.ratio(other, mine) for other in others]
            table.row(name, *map(milliseconds, (mine, *others)), *ratios, cells.least(ratios))
    bench.summarize(table, "DuckDB ratio")
