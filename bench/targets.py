"""The ratios that the project aims for."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Target:
    """Bounds on a column of one of the tables, over all its rows or some of them."""

    workloads: str
    against: str
    suite: str
    table: str
    column: str
    # The columns that tell its rows apart.
    names: tuple[str, ...]
    classes: tuple[str, ...] = ()
    each: float | None = None
    mean: float | None = None
    at_most: float | None = None
    # If there are any, only the rows that `names` gives these labels count.
    lines: tuple[str, ...] = ()


LINE = ("graph", "pattern", "sources")
CHANGE = ("graph", "pattern", "change")
DATAFLOW = "differential dataflow"


def on_patterns(*classes: str, each: float, mean: float | None = None) -> Target:
    name = ", ".join(classes)
    return Target(name, "the baseline", "patterns", "patterns", "ratio", LINE, classes, each, mean)


def on_peers(kind: str, peer: str, each: float) -> Target:
    return Target(kind, peer, "peers", "peers", f"{peer} ratio", LINE, (kind,), each)


def on_upkeep(line: str, *kinds: str, each: float) -> Target:
    name = f"`{line}`, after {' or '.join(kinds)}"
    lines = tuple(f"{line} {kind}" for kind in kinds)
    return Target(name, "a cold run", "upkeep", "upkeep", "ratio", CHANGE, each=each, lines=lines)


def on_serving(name: str, column: str, each: float) -> Target:
    name = f"the {name} of indexed reads and small writes from 8 clients"
    return Target(name, "FalkorDB", "serving", "serving", column, ("request", "graph"), each=each)


def on_evidence(name: str, column: str, at_most: float) -> Target:
    name, against = f"the time of {name}", "counting all pairs"
    return Target(name, against, "evidence", "evidence", column, ("graph",), at_most=at_most)


CACHED_OVER_MS = 10
THREADED_OVER_MS = 50

PATTERNS = [
    on_patterns("sparse", each=3, mean=6),
    on_patterns("dense", each=100),
    on_patterns("keyed", each=20, mean=50),
    on_patterns("few", "few-keyed", each=5, mean=25),
]
PEERS = [on_peers("sparse", "DuckDB", each=5), on_peers("keyed", "Datalog", each=8)]

# fmt: off
CYPHER = Target(
    "plain Cypher", "FalkorDB",
    "cypher", "cypher", "ratio", ("query",), each=2, mean=5,
)
TARGETS = [
    *PATTERNS,
    *PEERS,
    Target("joins", "the better peer", "joins", "joins", "least ratio", ("query",), each=1),
    Target("joins", "DuckDB", "joins", "joins", "DuckDB ratio", ("query",), mean=4),
    Target(
        "the time of a job", "what its twin allows it",
        "cliffs", "cliffs", "ms / allowed", ("job",), at_most=1,
    ),
    on_upkeep("ncbi_taxonomy g1", "deletion", "insertion", each=50),
    on_upkeep("gene_ontology cousins", "deletion", "insertion", each=10),
    on_upkeep("vf_x264 value_flow", "insertion", each=20),
    on_upkeep("vf_x264 value_flow", "deletion", each=10),
    on_upkeep("aa_povray field_alias", "insertion", each=10),
    on_upkeep("aa_povray field_alias", "deletion", each=0.8),
    Target(
        "the time of a change and a count, without round trips", DATAFLOW,
        "upkeep", "upkeep", "net / dataflow", CHANGE, at_most=3,
    ),
    Target(
        "the first run", DATAFLOW,
        "upkeep", "upkeep costs", "ratio", ("graph", "pattern"), each=20,
    ),
    Target(
        f"a query of over {CACHED_OVER_MS} ms, repeated after a write to an unrelated type",
        "its cold run",
        "cache", "cache", "ratio", LINE, each=10,
    ),
    Target(
        f"sparse and keyed lines of over {THREADED_OVER_MS} ms, on all cores", "one thread",
        "threads", "threads", "ratio", LINE, mean=1.5,
    ),
    Target(
        "the time of a grammar in normal form", "the path pattern for the same language",
        "grammars", "grammars", "grammar / pattern", LINE, at_most=5,
    ),
    on_evidence("`ANY WALK` for one pair", "any 1", 10),
    on_evidence("`ANY WALK` for 200 pairs", "any 200", 30),
    on_evidence("a shortest walk for one pair", "shortest 1", 20),
    on_evidence("shortest walks for 10 pairs", "shortest 10", 100),
    Target(
        "the memory of those walks", "five times that of the count, or 100 MB",
        "evidence", "evidence", "MB / allowed", ("graph",), at_most=1,
    ),
    CYPHER,
    on_serving("throughput", "ratio", 2),
    on_serving("99th percentile", "p99 ratio", 1),
    Target(
        "`GRAPH.BULK`, `SAVE` and restart with `ncbi_taxonomy`", "FalkorDB",
        "storage", "storage", "ratio", ("step",), each=2,
    ),
    Target(
        "memory for `ncbi_taxonomy`", "FalkorDB",
        "storage", "footprint", "share", ("memory",), at_most=0.6,
    ),
    Target(
        "the time to add one edge to `ncbi_taxonomy`", "the same on `core`",
        "storage", "one edge", "large / small", ("at",), at_most=2,
    ),
    Target(
        "the time to restart from RedisGraph's file of a million edges", "our own file",
        "storage", "takeover", "times own", ("edges",), at_most=2,
    ),
]
# fmt: on


def least_ratio(suite: str, kind: str) -> float:
    """What each path query of a class is to gain over the peers of a suite."""
    aims = (target for target in TARGETS if target.suite == suite and kind in target.classes)
    return max((target.each or 0 for target in aims), default=0)
