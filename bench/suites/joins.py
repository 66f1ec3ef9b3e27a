"""Counting the matches of patterns, beside DuckDB and Kùzu"""

import json
import subprocess
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..cells import milliseconds
from ..folders import BENCH, ENVIRONMENTS
from ..measure import Series, Stopped
from ..process import limit_memory
from ..server import Rows

# Each peer, and the language in which it is asked.
PEERS = {"DuckDB": "sql", "Kùzu": "cypher"}

TABLES = {
    "nodes.csv": "MATCH (n) RETURN n.id, n.country",
    "edges.csv": "MATCH (a)-->(b) RETURN a.id, b.id",
}


def export(ours: server.Server, folder: Path) -> None:
    for name, query in TABLES.items():
        (folder / name).write_text("".join(f"{a},{b}\n" for a, b in ours.query(query)[1]))


@contextmanager
def peer(name: str, folder: Path) -> Iterator[subprocess.Popen[str]]:
    python, script = ENVIRONMENTS / "joins" / "bin" / "python", BENCH / "join_peer.py"
    command, pipe = [str(part) for part in (python, script, name, folder)], subprocess.PIPE
    with subprocess.Popen(
        command, stdin=pipe, stdout=pipe, text=True, preexec_fn=limit_memory
    ) as it:
        assert it.stdout and it.stdout.readline(), f"{name} did not start"
        yield it


def asking(process: subprocess.Popen[str], query: str, expected: Rows) -> Series:
    def run_once() -> float:
        assert process.stdin and process.stdout
        print(query, file=process.stdin, flush=True)
        seconds, rows = json.loads(process.stdout.readline())
        if rows is None:
            raise Stopped(f"over {seconds * 1e3:,.0f}", seconds)
        measure.check(query, rows, expected)
        return float(seconds)

    return Series(run_once)


def compare(
    ours: server.Server, peers: dict[str, subprocess.Popen[str]], texts: dict[str, str]
) -> list[Series | None]:
    """The peers' answers check ours. The graph has no loop and no cycle of two relationships, so
    it does not matter that they may use one twice."""
    rows = ours.query(texts["cypher"])[1]
    mine = Series(lambda: measure.timed_query(ours, texts["cypher"], rows))
    return [mine, *(asking(peers[p], texts[PEERS[p]], rows) if peers else None for p in PEERS)]


def run(bench: Benchmark) -> None:
    social = json.loads((BENCH / "social.json").read_text())
    names = [name for name in social["queries"] if bench.options.selects("joins", "social", name)]
    if not names:
        return
    figures = {"ms": 7} | {f"{name} {unit}": 0 for unit in ("ms", "ratio") for name in PEERS}
    table = bench.table({"query": 11}, figures)
    with server.ours(bench.options) as ours, ExitStack() as stack:
        for query in social["setup"]:
            ours.call("GRAPH.QUERY", server.KEY, query)
        peers = {}
        if bench.options.baseline:
            export(ours, ours.folder)
            peers = {name: stack.enter_context(peer(name, ours.folder)) for name in PEERS}
        for name in names:
            mine, *others = compare(ours, peers, social["queries"][name])
            measure.alternate(bench.options, mine, *others)
            ratios = (cells.ratio(other, mine) for other in others)
            table.row(name, *map(milliseconds, (mine, *others)), *ratios)
    bench.summarize(table, "DuckDB ratio")
