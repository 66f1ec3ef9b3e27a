"""DuckDB or Kùzu in a process of its own, with the graph of the suite `joins`.

It answers each line of its input, a query, with the seconds that it took and its rows, as JSON.
The rows are null if it was stopped.
"""

import json
import sys
import time
from collections.abc import Callable

LIMIT_SECONDS = 10
MEMORY_BYTES = 4 << 30

Ask = Callable[[str], list[list[int]] | None]


def open_duckdb(folder: str) -> Ask:
    import duckdb

    database = duckdb.connect(config={"memory_limit": f"{MEMORY_BYTES}B"})
    for table, columns, file in (("Node", "id, country", "nodes"), ("knows", "a, b", "edges")):
        database.execute(
            f"CREATE TABLE {table} AS FROM read_csv(?, header = false) AS t({columns})",
            [f"{folder}/{file}.csv"],
        )
    return lambda query: [list(row) for row in database.execute(query).fetchall()]


def open_kuzu(folder: str) -> Ask:
    import kuzu

    database = kuzu.Database(buffer_pool_size=MEMORY_BYTES // 2, max_db_size=MEMORY_BYTES // 4)
    connection = kuzu.Connection(database)
    connection.execute("CREATE NODE TABLE Node(id INT64 PRIMARY KEY, country INT64)")
    connection.execute("CREATE REL TABLE knows(FROM Node TO Node)")
    connection.execute(f"COPY Node FROM '{folder}/nodes.csv'")
    connection.execute(f"COPY knows FROM '{folder}/edges.csv'")
    connection.set_query_timeout(LIMIT_SECONDS * 1000)

    def ask(query: str) -> list[list[int]] | None:
        try:
            return [list(row) for row in connection.execute(query)]
        except RuntimeError as error:
            if "Interrupted" not in str(error):
                raise
            return None

    return ask


def main() -> None:
    name, folder = sys.argv[1:]
    ask = (open_duckdb if name == "DuckDB" else open_kuzu)(folder)
    print("ready", flush=True)
    for query in sys.stdin:
        start = time.perf_counter()
        rows = ask(query)
        print(json.dumps([time.perf_counter() - start, rows]), flush=True)


if __name__ == "__main__":
    main()
