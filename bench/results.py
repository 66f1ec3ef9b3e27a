"""The results of a run, in a file that gets a line of JSON as soon as each is known."""

import json
from collections import defaultdict
from dataclasses import asdict
from pathlib import Path

from .cells import Cell

Row = dict[str, Cell]


class Results:
    """Rows by the name of their table. Without a file, they are kept in memory alone."""

    def __init__(self, file: Path | None = None) -> None:
        self.file = file
        self.entries: list[tuple[str, str, Row]] = []

    @classmethod
    def read(cls, file: Path) -> "Results":
        results = cls(file)
        for entry in map(json.loads, file.read_text().splitlines()):
            row = {title: Cell(**cell) for title, cell in entry["row"].items()}
            results.entries.append((entry["suite"], entry["table"], row))
        return results

    def add(self, suite: str, table: str, row: Row) -> None:
        self.entries.append((suite, table, row))
        if self.file:
            cells = {title: asdict(cell) for title, cell in row.items()}
            with open(self.file, "a") as out:
                print(json.dumps({"suite": suite, "table": table, "row": cells}), file=out)

    def rows(self, table: str) -> list[Row]:
        return [row for _, name, row in self.entries if name == table]


def grouped(rows: list[Row], *titles: str) -> dict[str, list[Row]]:
    """Groups by the texts of some columns, joined by spaces."""
    groups = defaultdict(list)
    for row in rows:
        groups[label(row, *titles)].append(row)
    return groups


def label(row: Row, *titles: str) -> str:
    return " ".join(row[title].text for title in titles)
