"""Full-text and vector search from 8 clients, beside FalkorDB"""

import selectors
import socket
import time
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from .. import cells, measure, server
from ..benchmark import Benchmark
from ..load_generator import CLIENTS
from ..server import KEY, Server

ENTITIES = 100_000
BATCH = 250
QUERIES = 200
WRITES = 20_000
SECONDS_A_RUN = 0.5
K = 10

DIMENSION = 384
CLUSTERS = 1000

VOCABULARY = 50_000
WORDS_A_TEXT = 30
# So that no word has the stem of another, and the right answers need no stemmer.
SYLLABLES = [consonant + vowel for consonant in "bdfgkmpvz" for vowel in "aou"]

# The last line of every reply that is no error.
REPLY_END = b" milliseconds\r\n"


@dataclass(frozen=True)
class Search:
    query: str
    # The nodes that it should give, by their property `i`.
    right: set[int]


@dataclass(frozen=True)
class Corpus:
    index: str
    # How the property is made of each of the values.
    conversion: str
    values: list[str]
    searches: dict[str, list[Search]]
    # What ends a search when it is timed, so that only the best rows are sent.
    ranking: str = ""


def vectors() -> Corpus:
    """Normal noise around normal centres, as large as they are. Queries are drawn likewise."""
    random = np.random.default_rng(1)
    centres = random.standard_normal((CLUSTERS, DIMENSION))
    points = centres[random.integers(CLUSTERS, size=ENTITIES + QUERIES)]
    points += random.standard_normal(points.shape)
    # Whole numbers make the text that loads them short.
    stored = np.rint(points[:ENTITIES] * 100)
    units = stored / np.linalg.norm(stored, axis=1, keepdims=True)
    call = f"CALL db.idx.vector.queryNodes('Item', 'p', {K}, vecf32($v)) YIELD node RETURN node.i"
    searches = [
        Search(f"CYPHER v={query.round(6).tolist()} {call}", set(np.argsort(-row)[:K].tolist()))
        for query, row in zip(points[ENTITIES:], points[ENTITIES:] @ units.T)
    ]
    options = f"{{dimension: {DIMENSION}, similarityFunction: 'cosine'}}"
    index = f"CREATE VECTOR INDEX FOR (n:Item) ON (n.p) OPTIONS {options}"
    values = [str(row.tolist()) for row in stored.astype(int)]
    return Corpus(index, "vecf32($values[at])", values, {"nearest": searches})


def texts() -> Corpus:
    """Words by Zipf's law. Each search is made of the words of one of the texts."""
    random = np.random.default_rng(2)
    spellings = random.choice(len(SYLLABLES) ** 4, VOCABULARY, replace=False)
    digits = np.array(np.unravel_index(spellings, [len(SYLLABLES)] * 4)).T
    words = ["".join(SYLLABLES[digit] for digit in word) for word in digits]
    chances = 1 / np.arange(1, VOCABULARY + 1)
    ranks = random.choice(VOCABULARY, (ENTITIES, WORDS_A_TEXT), p=chances / chances.sum())
    holders: list[set[int]] = [set() for _ in words]
    for number, text in enumerate(ranks.tolist()):
        for rank in text:
            holders[rank].add(number)

    def having(*chosen: int) -> set[int]:
        return set[int]().union(*(holders[rank] for rank in chosen))

    def searches_from(text: list[int]) -> Iterator[tuple[str, str, set[int]]]:
        # The commonest words are those that an application makes stop words.
        a, b, c, *_ = telling = [rank for rank in text if rank >= 100]
        yield "word", words[a], having(a)
        yield "and", f"{words[a]} {words[b]}", having(a) & having(b)
        yield "or", " | ".join(words[rank] for rank in (a, b, c)), having(a, b, c)
        yield "common-and", f"{words[min(text)]} {words[a]}", having(min(text)) & having(a)
        first, second = text[:2]
        both = np.array(sorted(having(first) & having(second)))
        adjacent = ((ranks[both, :-1] == first) & (ranks[both, 1:] == second)).any(axis=1)
        yield "phrase", f'"{words[first]} {words[second]}"', set(both[adjacent].tolist())
        rare = max(telling)
        same = digits == digits[rare]
        alike = np.flatnonzero(same[:, :3].all(axis=1)).tolist()
        yield "prefix", f"{words[rare][:6]}*", having(*alike)
        close = np.flatnonzero(same.sum(axis=1) >= 3).tolist()
        near = [n for n in close if sum(x != y for x, y in zip(words[n], words[rare])) <= 1]
        yield "fuzzy", f"%{words[rare]}%", having(*near)

    searches: dict[str, list[Search]] = {}
    for text in ranks[:QUERIES].tolist():
        for kind, query, right in searches_from(text):
            call = "CALL db.idx.fulltext.queryNodes('Item', $q) YIELD node, score RETURN node.i"
            searches.setdefault(kind, []).append(Search(f"CYPHER q='{query}' {call}", right))
    values = [f"'{' '.join(words[rank] for rank in text)}'" for text in ranks.tolist()]
    index = "CREATE FULLTEXT INDEX FOR (n:Item) ON (n.p)"
    return Corpus(index, "$values[at]", values, searches, f" ORDER BY score DESC LIMIT {K}")


def load(system: Server, corpus: Corpus) -> float:
    """Returns the seconds that building the index took."""
    for first in range(0, ENTITIES, BATCH):
        values = ",".join(corpus.values[first : first + BATCH])
        create = f"CREATE (:Item {{i: $first + at, p: {corpus.conversion}}})"
        query = (
            f"CYPHER first={first} values=[{values}] UNWIND range(0, {BATCH - 1}) AS at {create}"
        )
        system.call("GRAPH.QUERY", KEY, query)
    start = time.perf_counter()
    system.call("GRAPH.QUERY", KEY, corpus.index)
    system.wait_for_index()
    return time.perf_counter() - start


def recall(system: Server, searches: list[Search], is_exact: bool) -> float:
    shares = []
    for search in searches:
        found = {i for (i,) in system.call("GRAPH.RO_QUERY", KEY, search.query)[1]}
        if is_exact:
            measure.check(search.query, found, search.right)
        shares.append(len(found & search.right) / len(search.right))
    return sum(shares) / len(shares)


def rate(system: Server, queries: list[str]) -> float:
    """Each client waits for its reply. Replies are not decoded, so Python keeps a server busy."""
    commands = cycle([system.packed("GRAPH.QUERY", KEY, query, "--compact") for query in queries])
    with ExitStack() as stack:
        waiting = stack.enter_context(selectors.DefaultSelector())
        replies = {stack.enter_context(socket.socket(socket.AF_UNIX)): b"" for _ in range(CLIENTS)}
        start, answered = time.perf_counter(), 0
        for client in replies:
            client.connect(str(system.socket))
            client.sendall(next(commands))
            waiting.register(client, selectors.EVENT_READ, client)
        while waiting.get_map():
            for key, _ in waiting.select():
                client = key.data
                replies[client] += client.recv(1 << 16)
                if replies[client][:1] != b"*":
                    raise measure.WrongAnswer(f"A search gave {replies[client]!r}")
                if replies[client].endswith(REPLY_END):
                    replies[client], answered = b"", answered + 1
                    if answered < QUERIES or time.perf_counter() - start < SECONDS_A_RUN:
                        client.sendall(next(commands))
                    else:
                        waiting.unregister(client)
        return answered / (time.perf_counter() - start)


def compare(systems: list[Server], queries: list[str], runs: int) -> list[cells.Cell]:
    """The rate of each system, or a blank for a second that is absent, and their ratio."""
    rates: list[list[float]] = [[], []]
    for _ in range(runs):
        for system, own in zip(systems, rates):
            own.append(rate(system, queries))
    medians = [cells.median(own) for own in rates]
    return [*medians, cells.quotient(*medians)]


def run(bench: Benchmark) -> None:
    figures = {"per second": 0, "FalkorDB per second": 0, "ratio": 6}
    figures |= {"recall": 0, "FalkorDB recall": 0, "build s": 0, "FalkorDB build s": 0}
    table = bench.table({"data": 7, "request": 10}, figures)
    for name, make in {"vectors": vectors, "texts": texts}.items():
        if not bench.options.selects("search", name, name):
            continue
        corpus = make()
        with server.ours(bench.options) as ours, server.peer(bench.options) as peer:
            systems = [ours, peer] if peer else [ours]
            absent = [] if peer else [cells.BLANK]
            builds = [cells.figure(load(system, corpus)) for system in systems] + absent
            for kind, searches in corpus.searches.items():
                exact = [system is ours and name == "texts" for system in systems]
                recalls = [cells.figure(recall(s, searches, e)) for s, e in zip(systems, exact)]
                queries = [search.query + corpus.ranking for search in searches]
                rates = compare(systems, queries, bench.options.runs)
                table.row(name, kind, *rates, *recalls, *absent, *builds)
            create = f"WITH 0 AS at CREATE (:Item {{p: {corpus.conversion}}})"
            writes = [f"CYPHER values=[{value}] {create}" for value in corpus.values[:WRITES]]
            rates = compare(systems, writes, bench.options.runs)
            table.row(name, "create", *rates, cells.BLANK, cells.BLANK, *builds)
