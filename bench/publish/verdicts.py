"""Whether the results meet the targets, and where they lose."""

from dataclasses import dataclass

from .. import cells
from ..cells import Cell
from ..results import ABOUT, Results, Row, label
from ..suites import joins, peers
from ..targets import CHANGE, DATAFLOW, LINE, TARGETS, Target
from .markdown import column_of

# Each table whose column is the time of another system or setting over ours, with the columns that
# name a row, and what the other is.
COMPARISONS = [
    ("patterns", "ratio", LINE, "the baseline"),
    *(("peers", f"{name} ratio", LINE, name) for name in peers.PEERS),
    *(("joins", f"{name} ratio", ("query",), name) for name in joins.PEERS),
    ("upkeep", "ratio", CHANGE, "a cold run"),
    ("upkeep costs", "ratio", ("graph", "pattern"), f"{DATAFLOW}, in the first run"),
    ("cypher", "ratio", ("query",), "FalkorDB"),
    ("serving", "ratio", ("request", "graph"), "FalkorDB, in throughput"),
    ("serving", "p99 ratio", ("request", "graph"), "FalkorDB, at the 99th percentile"),
    ("storage", "ratio", ("step",), "FalkorDB"),
    ("takeover", "ratio", ("edges",), "FalkorDB, from RedisGraph's file"),
    ("cache", "ratio", LINE, "the cold run"),
    ("threads", "ratio", LINE, "one thread"),
    ("vectors", "ratio", LINE, "the scalar kernels"),
    ("loading", "ratio", ("graph",), "`redisgraph-bulk-loader`"),
]

# Each table with the memory of both systems, and the column of the other.
MEMORY = [
    ("patterns", "baseline MB", LINE, "the baseline"),
    ("cypher", "FalkorDB MB", ("query",), "FalkorDB"),
    ("footprint", "FalkorDB MB", ("memory",), "FalkorDB"),
]
# Resident memory moves by this much with the allocator's whims.
NOISE_MB = 5


@dataclass(frozen=True)
class Judgement:
    target: Target
    rows: list[Row]
    # Whether its suite ran to its end, with no workload skipped or filtered out.
    is_whole: bool

    @property
    def known(self) -> list[Cell]:
        return cells.ascending(column_of(self.rows, self.target.column))

    def misses(self) -> dict[str, Cell]:
        """The lines that are not shown to be within the bounds, and the mean if it is not."""
        target = self.target
        found = {
            f"`{label(row, *target.names)}`": cell
            for row, cell in zip(self.rows, column_of(self.rows, target.column))
            if cell.value and not (target.each or 0) <= cell.value <= (target.at_most or cell.value)
        }
        mean = cells.geometric_mean(self.known)
        if target.mean and mean.value and mean.value < target.mean:
            found["the geometric mean"] = mean
        return found

    def wanted(self) -> str:
        bounds = {
            "at least {:g} each": self.target.each,
            "geometric mean {:g}": self.target.mean,
            "at most {:g} each": self.target.at_most,
        }
        return ", ".join(text.format(bound) for text, bound in bounds.items() if bound)

    def measured(self) -> str:
        if not self.known:
            return "-"
        figures = {
            "least": self.target.each and self.known[0],
            "geometric mean": self.target.mean and cells.geometric_mean(self.known),
            "greatest": self.target.at_most and self.known[-1],
        }
        return ", ".join(f"{name} {cell.text}" for name, cell in figures.items() if cell)

    def verdict(self) -> str:
        if not self.known:
            return "not measured"
        if misses := self.misses().values():
            may_be_met = not self.target.at_most and all(cell.is_lower_bound for cell in misses)
            return "**not shown**" if may_be_met else "**no**"
        return "yes" if self.is_whole and len(self.known) == len(self.rows) else "where measured"

    def row(self) -> Row:
        texts = {
            "workloads": self.target.workloads,
            "against": self.target.against,
            "target": self.wanted(),
            "lines": f"{len(self.known)} of {len(self.rows)}",
            "measured": self.measured(),
            "met": self.verdict(),
        }
        return {title: Cell(text) for title, text in texts.items()}


def judge(results: Results, target: Target) -> Judgement:
    rows = results.rows(target.table)
    if target.classes:
        rows = [row for row in rows if row["class"].text in target.classes]
    if target.lines:
        rows = [row for row in rows if label(row, *target.names) in target.lines]
    is_restricted = any(row["restrictions"].text for row in results.rows(ABOUT))
    is_whole = results.has_finished(target.suite) and not results.skipped(target.suite)
    return Judgement(target, rows, is_whole and not is_restricted)


def judge_all(results: Results, suites: list[str]) -> list[Judgement]:
    return [judge(results, target) for target in TARGETS if target.suite in suites]


def shortfalls(judgements: list[Judgement]) -> list[str]:
    found = []
    for judgement in judgements:
        if misses := judgement.misses():
            lines = ", ".join(f"{name} ({cell.text})" for name, cell in misses.items())
            name = f"*{judgement.target.workloads}* against {judgement.target.against}"
            found.append(f"Short of the target for {name}: {lines}.")
    return found


def losses(results: Results) -> list[str]:
    found = []
    for table, column, names, other in COMPARISONS:
        slower = [
            f"`{label(row, *names)}` ({row[column].text})"
            for row in results.rows(table)
            if (row[column].value or 1) < 1 and not row[column].is_lower_bound
        ]
        found += [f"Slower than {other}: {', '.join(slower)}."] if slower else []
    for table, column, names, other in MEMORY:
        larger = [
            f"`{label(row, *names)}` ({row['MB'].text} against {row[column].text} MB)"
            for row in results.rows(table)
            if exceeds(row["MB"], row[column])
        ]
        found += [f"More memory than {other}: {', '.join(larger)}."] if larger else []
    return found


def exceeds(ours: Cell, theirs: Cell) -> bool:
    if ours.value is None or theirs.value is None or theirs.is_lower_bound:
        return False
    return ours.value > theirs.value + NOISE_MB
