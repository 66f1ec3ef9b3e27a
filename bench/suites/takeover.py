"""A restart from RedisGraph's file, beside one from this module's own. Part of `storage`."""

import struct
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..graphs import arrays
from ..server import KEY, Server

GRAPH = "random"
NODES, EDGES, TYPES = 200_000, 1_000_000, 4

# RedisGraph 2.12, which by default cuts a graph into parts of so many entities.
ENCODING, PART = 13, 100_000
NODE_SECTION, EDGE_SECTION, INTEGER_TAG = 1, 3, 8192


def numbers(values: NDArray[np.int64] | list[int]) -> bytes:
    """As Redis saves them for a module: an opcode, and then 1, 2 or 5 bytes."""
    flat = np.asarray(values, dtype=np.int64).ravel()
    size = np.select([flat < 1 << 6, flat < 1 << 14], [1, 2], 5)
    padded = np.select(
        [size == 1, size == 2], [flat << 32, (flat | 0x4000) << 24], flat | 0x80 << 32
    )
    table = (padded | 2 << 40).astype(">u8").view(np.uint8).reshape(-1, 8)[:, 2:]
    return bytes(table[np.arange(6) <= size[:, None]].tobytes())


def short(text: str) -> bytes:
    return bytes([len(text)]) + text.encode()


def string(text: str) -> bytes:
    return b"\5" + short(f"{text}\0")


def type_id(name: str) -> bytes:
    letters = sum(ord(letter) - ord("a") + 26 << 6 * n for n, letter in enumerate(name[::-1]))
    return struct.pack(">BQ", 0x81, letters << 10 | ENCODING)


def sections(graph: arrays.Graph) -> Iterator[tuple[int, NDArray[np.int64]]]:
    """Nodes come by id, and edges by type and source."""
    ids = np.arange(graph.nodes)
    nodes = np.column_stack(np.broadcast_arrays(ids, 1, 0, 1, 0, INTEGER_TAG, ids))
    ends = np.concatenate(list(graph.edges.values()))
    kinds = np.repeat(np.arange(len(graph.edges)), list(map(len, graph.edges.values())))
    edges = np.column_stack([np.arange(len(ends)), ends, kinds, np.zeros_like(kinds)])
    edges = edges[np.lexsort((ends[:, 1], ends[:, 0], kinds))]
    for section, rows in (NODE_SECTION, nodes), (EDGE_SECTION, edges):
        yield from ((section, rows[start : start + PART]) for start in range(0, len(rows), PART))


def redisgraph_file(graph: arrays.Graph) -> bytes:
    """The layout is given in module/src/redisgraph."""
    parts, types = list(sections(graph)), len(graph.edges)
    counts = [graph.nodes, graph.edge_count, 0, 0, 1, types, *[1] * types, len(parts)]
    header = string(KEY) + numbers([*counts, 1]) + string("id")
    for names in ["Node"], list(graph.edges):
        header += numbers([len(names)])
        for position, name in enumerate(names):
            header += numbers([position]) + string(name) + numbers([0, 0])
    before, after = (b"\xf7" + type_id("graphdata") + numbers([n, 0]) + b"\0" for n in (1, 2))
    pieces = [b"REDIS0009", before, b"\xfe\0"]
    for n, (section, rows) in enumerate(parts):
        key, kind = (f"{{{KEY}}}{KEY}_{n}", "graphmeta") if n else (KEY, "graphdata")
        pieces += b"\7", short(key), type_id(kind), header
        pieces += numbers([1, section, len(rows)]), numbers(rows), b"\0"
    # Redis works out the checksum of a file even if it has none to compare it with.
    return b"".join([*pieces, after, b"\xff", bytes(8)])


def restarts(system: Server, file: bytes) -> measure.Series:
    def restart() -> float:
        (system.folder / "dump.rdb").write_bytes(file)
        seconds = system.restart()
        return seconds + measure.timed_query(system, "MATCH (n) WHERE id(n) = 1 RETURN n.id", [[1]])

    return measure.Series(restart)


def mere_reading(path: Path) -> float:
    """Redis reads the file as it would for a module, and drops what it has read."""
    start = time.perf_counter()
    subprocess.run(["redis-check-rdb", path], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def run(bench: Benchmark) -> None:
    if not bench.options.selects("storage", GRAPH, "takeover"):
        return
    # No two are parallel, since FalkorDB would count those as one.
    pairs = np.random.default_rng(1).choice(NODES * NODES, (TYPES, EDGES // TYPES), replace=False)
    ends = np.stack(np.divmod(pairs, NODES), axis=-1)
    graph = arrays.Graph(NODES, {f"T{kind}": ends[kind] for kind in range(TYPES)})
    file = redisgraph_file(graph)
    with server.ours(bench.options) as ours, server.peer(bench.options) as peer:
        foreign = restarts(ours, file)
        foreign.run()
        measure.check_whole(ours, graph)
        copy = (ours.folder / "dump.rdb").rename(ours.folder / "redisgraph.rdb")
        ours.call("SAVE")
        own = restarts(ours, (ours.folder / "dump.rdb").read_bytes())
        reading = measure.Series(lambda: mere_reading(copy))
        theirs = restarts(peer, file) if peer else None
        measure.alternate(bench.options, foreign, own, reading, theirs)
        if peer:
            measure.check_whole(peer, graph)
    figures = {"ms": 7, "own format ms": 0, "times own": 0, "Redis alone ms": 0, "FalkorDB ms": 0}
    ms, own_ms, reading_ms, peer_ms = (
        cells.median(series.times if series else [], 1e3)
        for series in (foreign, own, reading, theirs)
    )
    table = bench.table({"edges": 9}, figures | {"ratio": 6}, "takeover")
    ratios = cells.quotient(ms, own_ms), cells.quotient(peer_ms, ms)
    table.row(f"{EDGES:,}", ms, own_ms, ratios[0], reading_ms, peer_ms, ratios[1])
