"""Loading an edge list beside redisgraph-bulk-loader, and as the input grows"""

import gzip
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TextIO

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..cells import megabytes, milliseconds
from ..folders import ENVIRONMENTS
from ..graphs import arrays, stored
from ..measure import Series
from ..process import limit_memory, peak_of

BESIDE_PEER = "ncbi_taxonomy"
GROWING = "go_closure"
COPIES = (1, 10)
PEER = ENVIRONMENTS / "bulk-loader" / "bin" / "redisgraph-bulk-insert"


def edges(file: Path) -> Iterator[tuple[int, int, str]]:
    with gzip.open(file, "rt") as lines:
        for source, target, kind in map(str.split, lines):
            yield int(source), int(target), kind


def size(graph: str) -> tuple[int, int]:
    whole = arrays.read(graph)
    return whole.nodes, whole.edge_count


def peer_command(system: server.Server, file: Path, nodes: int) -> list[str]:
    """Writes the files that the bulk loader needs, which is not timed: one for each type."""
    folder = system.folder
    (folder / "Node.csv").write_text("id\n" + "".join(f"{node}\n" for node in range(nodes)))
    command = [str(PEER), server.KEY, "--unix-socket-path", f"{folder}/socket"]
    command += ["-n", f"{folder}/Node.csv"]
    with ExitStack() as stack:
        tables: dict[str, TextIO] = {}
        for source, target, kind in edges(file):
            if kind not in tables:
                tables[kind] = stack.enter_context(open(folder / f"{kind}.csv", "w"))
                tables[kind].write("from,to\n")
                command += ["-r", f"{folder}/{kind}.csv"]
            tables[kind].write(f"{source},{target}\n")
    return command


def loading(system: server.Server, command: list[str], expected: tuple[int, int]) -> Series:
    def run_once() -> float:
        system.clear()
        start = time.perf_counter()
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, preexec_fn=limit_memory)
        seconds = time.perf_counter() - start
        for pattern, count in zip(("(n:Node)", "()-->()"), expected):
            measure.timed_query(system, f"MATCH {pattern} RETURN count(*)", [[count]])
        return seconds

    return Series(run_once)


def peaks(system: server.Server, command: list[str]) -> tuple[int, int]:
    """The peak memory of the command and of the server, in a run of its own that is not timed."""
    system.clear()
    in_server = system.watch_memory()
    return peak_of(command), in_server.peak()


def write_copies(file: Path, copies: int, nodes: int, folder: Path) -> Path:
    path = folder / f"copies_{copies}.txt"
    with open(path, "w") as out:
        for shift in range(0, copies * nodes, nodes):
            out.writelines(f"{u + shift} {v + shift} {kind}\n" for u, v, kind in edges(file))
    return path


def run(bench: Benchmark) -> None:
    figures = {"edges": 9, "ms": 6, "cfpq MB": 0, "server MB": 0, "bulk loader ms": 0, "ratio": 6}
    table = bench.table({"graph": 18}, figures)
    with server.ours(bench.options) as system:

        def row(name: str, file: Path, counts: tuple[int, int], peer: Series | None) -> None:
            command = system.load_command(file)
            mine = loading(system, command, counts)
            measure.alternate(bench.options, mine, peer)
            table.row(
                name,
                cells.count(counts[1]),
                milliseconds(mine),
                *map(megabytes, peaks(system, command)),
                milliseconds(peer),
                cells.ratio(peer, mine),
            )

        if bench.selects("load", BESIDE_PEER, "load"):
            file = stored(BESIDE_PEER)
            counts, peer = size(BESIDE_PEER), None
            if bench.options.baseline:
                peer = loading(system, peer_command(system, file, counts[0]), counts)
            row(BESIDE_PEER, file, counts, peer)
        if bench.selects("load", GROWING, "load"):
            file = stored(GROWING)
            nodes, edge_count = size(GROWING)
            for copies in COPIES:
                counts = (copies * nodes, copies * edge_count)
                copied = write_copies(file, copies, nodes, system.folder)
                row(f"{GROWING} x {copies}", copied, counts, None)
