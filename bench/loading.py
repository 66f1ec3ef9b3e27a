"""Loading an edge list beside redisgraph-bulk-loader, and as the input grows"""

import gzip
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TextIO

from . import measure, report, server, workloads
from .measure import Series
from .options import Options
from .process import MemoryWatch, limit_memory
from .report import figure, megabytes, milliseconds

BESIDE_PEER = "ncbi_taxonomy"
GROWING = "go_closure"
COPIES = (1, 10)
PEER = server.BUILD.parent / "venv" / "bulk-loader" / "bin" / "redisgraph-bulk-insert"


def edges(file: Path) -> Iterator[tuple[int, int, str]]:
    with gzip.open(file, "rt") as lines:
        for source, target, kind in map(str.split, lines):
            yield int(source), int(target), kind


def size(file: Path) -> tuple[int, int]:
    """The numbers of nodes and edges. The ids are dense from 0."""
    greatest = [max(source, target) for source, target, _ in edges(file)]
    return max(greatest) + 1, len(greatest)


def our_command(system: server.Server, file: Path) -> list[str]:
    url = f"unix://{system.folder}/socket"
    return [str(server.BUILD / "cfpq"), "load", server.KEY, str(file), "--url", url]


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
    in_server, in_command = system.watch_memory(), 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        watch = MemoryWatch(process.pid)
        while process.poll() is None:
            # A process that is ending has no figures any more.
            with suppress(ValueError):
                in_command = watch.read("VmHWM")
            time.sleep(0.002)
    return in_command, in_server.peak()


def write_copies(file: Path, copies: int, nodes: int, folder: Path) -> Path:
    path = folder / f"copies_{copies}.txt"
    with open(path, "w") as out:
        for shift in range(0, copies * nodes, nodes):
            out.writelines(f"{u + shift} {v + shift} {kind}\n" for u, v, kind in edges(file))
    return path


def run(options: Options) -> None:
    figures = {"edges": 9, "ms": 6, "cfpq MB": 0, "server MB": 0, "bulk loader ms": 0, "ratio": 6}
    table = report.Table({"graph": 18}, figures)
    with server.ours(options) as system:

        def row(name: str, file: Path, counts: tuple[int, int], peer: Series | None) -> None:
            command = our_command(system, file)
            mine = loading(system, command, counts)
            measure.alternate(options, mine, peer)
            table.row(
                name,
                f"{counts[1]:,}",
                milliseconds(mine),
                *map(megabytes, peaks(system, command)),
                milliseconds(peer),
                figure(report.ratio(peer, mine)),
            )

        if options.selects("load", BESIDE_PEER, "load"):
            file = workloads.graph_file(BESIDE_PEER, system.folder)
            counts, peer = size(file), None
            if options.baseline:
                peer = loading(system, peer_command(system, file, counts[0]), counts)
            row(BESIDE_PEER, file, counts, peer)
        if options.selects("load", GROWING, "load"):
            file = workloads.graph_file(GROWING, system.folder)
            nodes, edge_count = size(file)
            for copies in COPIES:
                counts = (copies * nodes, copies * edge_count)
                copied = write_copies(file, copies, nodes, system.folder)
                row(f"{GROWING} x {copies}", copied, counts, None)
