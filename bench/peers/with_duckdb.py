"""DuckDB, and the patterns as recursive `UNION`s."""

from pathlib import Path

from .serve import MEMORY_BYTES, Ask, serve, tables

# Each defines s(x, y).
PATTERNS = {
    "g1": """s(x, y) AS (
        (SELECT l.b, r.b FROM subClassOf l JOIN subClassOf r USING (a)
         UNION ALL SELECT l.b, r.b FROM type l JOIN type r USING (a))
        UNION
        (SELECT l.b, r.b FROM s JOIN subClassOf l ON l.a = x JOIN subClassOf r ON r.a = y
         UNION ALL SELECT l.b, r.b FROM s JOIN type l ON l.a = x JOIN type r ON r.a = y))""",
    "g2": """s(x, y) AS (
        FROM subClassOf
        UNION SELECT l.b, r.b FROM s JOIN subClassOf l ON l.a = x JOIN subClassOf r ON r.a = y)""",
    "reg1": """up AS (FROM subClassOf UNION ALL FROM part_of),
        s(x, y) AS (SELECT id, id FROM Node UNION SELECT x, b FROM s JOIN up ON a = y)""",
    "reg2": """above(x, y) AS (
            SELECT id, id FROM Node UNION SELECT x, b FROM above JOIN subClassOf ON a = y),
        s(x, y) AS (FROM above UNION SELECT x, b FROM s JOIN part_of ON a = y)""",
    "reg3": """up AS (FROM subClassOf UNION ALL FROM part_of UNION ALL FROM regulates),
        s(x, y) AS (FROM up UNION SELECT x, b FROM s JOIN up ON a = y)""",
    # Few edges regulate, so the walk starts from those and grows backwards.
    "reg4": """up AS (FROM subClassOf UNION ALL FROM part_of),
        acts AS (FROM regulates UNION ALL FROM negatively_regulates),
        affects(x, y) AS (FROM acts UNION SELECT a, y FROM affects JOIN acts ON b = x),
        s(x, y) AS (
            SELECT a, y FROM affects JOIN up ON b = x UNION SELECT a, y FROM s JOIN up ON b = x)""",
    # One table holds the aliases of memory and of values, which are symmetric. A rule that reads
    # both is there twice, with the new rows on one side and all rows so far on the other.
    "c_alias": """r(memory, x, y) AS (
        SELECT false, id, id FROM Node
        UNION
        (SELECT true, l.b, k.b FROM r JOIN d l ON l.a = x JOIN d k ON k.a = y WHERE NOT memory
         UNION ALL SELECT false, x, y FROM r WHERE memory
         UNION ALL SELECT false, unnest([x, z]), unnest([z, x]) FROM (
            SELECT x, b AS z FROM r JOIN a ON a.a = y WHERE NOT memory
            UNION ALL SELECT r.x, old.y FROM r JOIN a ON a.a = r.y
                JOIN recurring.r old ON old.x = a.b WHERE old.memory AND NOT r.memory
            UNION ALL SELECT old.x, r.y FROM r JOIN a ON a.b = r.x
                JOIN recurring.r old ON old.y = a.a WHERE r.memory AND NOT old.memory))),
        s AS (SELECT x, y FROM r WHERE memory)""",
}
CHECKSUM = "SELECT count(*), sum((x + 2 * y) % 1009) FROM s"


def load(folder: Path) -> Ask:
    import duckdb

    limits = {"memory_limit": f"{MEMORY_BYTES}B", "temp_directory": str(folder / "spilled")}
    database = duckdb.connect(config=limits)
    database.execute("SET enable_progress_bar = false")
    for name, columns, file in tables(folder):
        database.execute(f"CREATE TABLE {name}({', '.join(f'{c} INTEGER' for c in columns)})")
        database.execute(f"COPY {name} FROM '{file}' (HEADER)")

    def ask(request: str) -> list[list[int]]:
        if request in PATTERNS:
            request = f"WITH RECURSIVE {PATTERNS[request]} {CHECKSUM}"
        return [list(row) for row in database.execute(request).fetchall()]

    return ask


if __name__ == "__main__":
    serve(load)
