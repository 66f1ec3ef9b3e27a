"""Kùzu, and the patterns as rounds of queries that add to a table of relationships.

Its Cypher has no recursion but variable-length relationships. Those cannot match steps down with
steps up, and from all sources they are slower than these rounds.
"""

import itertools
from pathlib import Path

from .serve import MEMORY_BYTES, Ask, serve, tables

ITSELF = "MATCH (a:Node), (b:Node) WHERE a.id = b.id"
ACTS = "regulates|negatively_regulates"


def siblings(kind: str) -> str:
    return f"MATCH (a)<-[:{kind}]-()-[:{kind}]->(b)"


def on_both_sides(kind: str) -> str:
    return f"MATCH (u)-[:{kind}]->(a), (v)-[:{kind}]->(b)"


def before(kinds: str) -> str:
    return f"MATCH (a)-[:{kinds}]->(u) WITH a, v AS b"


def after(kinds: str) -> str:
    return f"MATCH (v)-[:{kinds}]->(b) WITH u AS a, b"


# The queries that find the first pairs (a, b), and those that find more from a pair (u, v).
PATTERNS = {
    "g1": (
        [siblings("subClassOf"), siblings("type")],
        [on_both_sides("subClassOf"), on_both_sides("type")],
    ),
    "g2": (["MATCH (a)-[:subClassOf]->(b)"], [on_both_sides("subClassOf")]),
    "reg1": ([ITSELF], [after("subClassOf|part_of")]),
    "reg2": ([ITSELF], [before("subClassOf"), after("part_of")]),
    "reg3": (
        ["MATCH (a)-[:subClassOf|part_of|regulates]->(b)"],
        [after("subClassOf|part_of|regulates")],
    ),
    "reg4": (
        [f"MATCH (a)-[:subClassOf|part_of]->()-[:{ACTS}]->(b)"],
        [before("subClassOf|part_of"), after(ACTS)],
    ),
}


def solve(execute: Ask, seeds: list[str], steps: list[str]) -> list[list[int]]:
    """Each round reads only the pairs that the round before it found."""
    execute("CREATE REL TABLE S(FROM Node TO Node, round INT32)")
    queries, known = seeds, 0
    for number in itertools.count():
        for query in queries:
            fresh = f"{query} WITH DISTINCT a, b WHERE NOT EXISTS {{ MATCH (a)-[:S]->(b) }}"
            execute(f"COPY S FROM ({fresh} RETURN a.id AS x, b.id AS y, {number})")
        [[found]] = execute("MATCH ()-[:S]->() RETURN count(*)")
        if found == known:
            break
        known = found
        queries = [f"MATCH (u)-[s:S]->(v) WHERE s.round = {number} {step}" for step in steps]
    rows = execute("MATCH (a)-[:S]->(b) RETURN count(*), sum((a.id + 2 * b.id) % 1009)")
    execute("DROP TABLE S")
    return rows


def load(folder: Path) -> Ask:
    import kuzu

    database = kuzu.Database(buffer_pool_size=MEMORY_BYTES, max_db_size=MEMORY_BYTES // 4)
    connection = kuzu.Connection(database)

    def execute(query: str) -> list[list[int]]:
        return [list(row) for row in connection.execute(query)]

    for name, columns, file in tables(folder):
        if name == "Node":
            properties = ", ".join(f"{column} INT64" for column in columns)
            execute(f"CREATE NODE TABLE Node({properties}, PRIMARY KEY (id))")
        else:
            execute(f"CREATE REL TABLE {name}(FROM Node TO Node)")
        execute(f"COPY {name} FROM '{file}' (HEADER = true)")
    return lambda text: solve(execute, *PATTERNS[text]) if text in PATTERNS else execute(text)


if __name__ == "__main__":
    serve(load)
