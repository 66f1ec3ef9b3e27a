"""What a suite is handed: the choice of workloads, and the tables for its figures."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

from . import cells
from .graphs import stored
from .options import Options
from .report import Table
from .results import Results, grouped
from .workloads import Workload


@dataclass(frozen=True)
class Benchmark:
    options: Options
    results: Results
    suite: str

    def selects(self, kind: str, graph: str, pattern: str) -> bool:
        return self.options.selects(kind, graph, pattern)

    def has_graph(self, graph: str, pattern: str) -> bool:
        return bool(stored(graph))

    def by_graph(self, workloads: Iterable[Workload]) -> dict[str, list[Workload]]:
        """Groups the selected workloads, so that each graph is loaded once."""
        groups: dict[str, list[Workload]] = {}
        for workload in workloads:
            if self.selects(workload.kind, workload.graph, workload.pattern):
                groups.setdefault(workload.graph, []).append(workload)
        return groups

    def table(self, names: dict[str, int], figures: dict[str, int], name: str = "") -> Table:
        """Its rows are kept under `name`, or else under the name of the suite."""
        return Table(names, figures, partial(self.results.add, self.suite, name or self.suite))

    def summarize(self, table: Table, column: str = "ratio") -> None:
        """Prints the spread of a column in each class."""
        if not any(row[column].value for row in table.rows):
            return
        summary = self.table({"class": 9}, cells.SPREAD, f"{self.suite} by class")
        classes = grouped(table.rows, "class") if "class" in table.titles else {"all": table.rows}
        for kind, rows in classes.items():
            summary.row(kind, *cells.spread([row[column] for row in rows]))
