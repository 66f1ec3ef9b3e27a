"""The results of a run, in a file that gets a line of JSON as soon as each is known."""

import json
from collections import defaultdict
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path

from .cells import Cell

Row = dict[str, Cell]

# The tables about the run itself: its circumstances, how each suite ended, and what had no graph.
ABOUT, OUTCOMES, SKIPPED = "about", "outcomes", "skipped"
FINISHED = "finished"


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

    def forget(self, suite: str) -> None:
        kept = [entry for entry in self.entries if entry[0] != suite]
        self.entries = []
        if self.file:
            self.file.write_text("")
        for entry in kept:
            self.add(*entry)

    def of(self, suites: Collection[str]) -> "Results":
        """A copy in memory, with the circumstances of the run and the rows of these suites."""
        part = Results()
        part.entries = [entry for entry in self.entries if entry[0] in suites or entry[1] == ABOUT]
        return part

    def has_figures(self) -> bool:
        return any(table not in (ABOUT, OUTCOMES, SKIPPED) for _, table, _ in self.entries)

    def has_finished(self, suite: str) -> bool:
        return any(row["outcome"].text == FINISHED for row in self.rows(OUTCOMES, suite))

    def skipped(self, suite: str | None = None) -> list[str]:
        """Each missing graph, with the patterns that needed it."""
        return [
            f"{graph} ({', '.join(grouped(rows, 'pattern'))})"
            for graph, rows in grouped(self.rows(SKIPPED, suite), "graph").items()
        ]

    def rows(self, table: str, suite: str | None = None) -> list[Row]:
        return [row for by, name, row in self.entries if name == table and suite in (None, by)]


def grouped(rows: list[Row], *titles: str) -> dict[str, list[Row]]:
    """Groups by the texts of some columns, joined by spaces."""
    groups = defaultdict(list)
    for row in rows:
        groups[label(row, *titles)].append(row)
    return groups


def label(row: Row, *titles: str) -> str:
    return " ".join(row[title].text for title in titles)
