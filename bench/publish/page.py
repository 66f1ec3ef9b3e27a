"""Fills the pages' templates with the results. A template claims nothing that they could belie."""

import re
from itertools import chain
from pathlib import Path
from string import Template

from .. import cells, contrast, measure, targets, workloads
from ..cells import Cell
from ..peers import dataflow
from ..results import ABOUT, OUTCOMES, Results, Row, grouped, label
from ..suites import chunks, cliffs, joins, one_edge, serving, upkeep, vectors
from . import headlines, markdown, plots, verdicts
from .campaign import ONCE_OVER
from .markdown import bullets, column_of, spread_by_class, table

# Each page has a template in this folder, and is written whole from one run of its suites.
PAGES = {
    "performance.md": ["patterns", "peers"],
    "performance-joins.md": ["joins", "cliffs"],
    "performance-writes.md": ["upkeep"],
}
PAGES["measurements.md"] = [name for name in ONCE_OVER if name not in chain(*PAGES.values())]

# For each setting: the table and the column that show its effect, and what they compare.
SETTINGS = [
    ("CFPQ_ENGINE", "engines", "auto / best", "the time of `auto` over that of the best engine"),
    ("CFPQ_CACHE_BYTES", "cache", "ratio", "how many times as fast a repeated query is"),
    ("OMP_THREAD_COUNT", "threads", "ratio", "how many times as fast all cores are as one"),
    ("CFPQ_VECTORS", "vectors", "ratio", "how many times as fast `yes` is as `no`"),
]

# The tables with a row for each line of expected.tsv.
BY_LINE = ["patterns", "peers", "cache", "threads", "vectors", "grammars"]

# The tables that are shown as they were printed.
WHOLE = ["cypher", "serving", "storage", "footprint", "one edge", "chunks", "sources", "growth"]
WHOLE += ["scaling", "witnesses", "evidence", "joins", "cliffs", "upkeep", "upkeep costs"]
WHOLE += ["loading", "reading", "takeover", "networkx", "pandas", OUTCOMES]

CONSTANTS = {
    "room": measure.ROOM,
    "longest": measure.LONGEST_SECONDS,
    "noise": verdicts.NOISE_MB,
    "cached_over": targets.CACHED_OVER_MS,
    "threaded_over": targets.THREADED_OVER_MS,
    "vectors_over": vectors.OVER_MS["sparse"],
    "most_summed": f"{contrast.MOST_PAIRS_SUMMED:,}",
    "chunk_limit": chunks.TIMEOUT_MS // 1000,
    "first_source": f"{chunks.FIRST_SOURCE:,}",
    "edges_a_run": one_edge.EDGES_A_RUN,
    "seconds_a_run": serving.SECONDS_A_RUN,
    "join_limit": joins.LIMIT_SECONDS,
    "cliff_factor": cliffs.FACTOR,
    "cliff_slack": cliffs.SLACK_MS,
    "upkeep_edges": upkeep.EDGES_A_RUN,
    "upkeep_writes": upkeep.WRITES_A_COUNT,
    "dataflow_patience": dataflow.PATIENCE,
    "requests": bullets(f"{name}: `{request.query}`" for name, request in serving.REQUESTS.items()),
}


def gaps(results: Results, suites: list[str]) -> str:
    """All that makes the run less than the whole of these suites."""
    restrictions = filter(None, grouped(results.rows(ABOUT), "restrictions"))
    found = [f"It was restricted by `{flags}`." for flags in restrictions]
    outcomes = {row["suite"].text: row["outcome"].text for row in results.rows(OUTCOMES)}
    for suite in suites:
        if not results.has_finished(suite):
            found.append(f"The suite `{suite}` {outcomes.get(suite, 'has no outcome')}.")
    if skipped := results.skipped():
        found.append(f"It skipped these for want of their graphs: {', '.join(skipped)}.")
    return f"**This run is incomplete.**\n\n{bullets(found)}" if found else ""


def in_order(rows: list[Row]) -> list[Row]:
    """As in expected.tsv, which has a class at a time. They are measured a graph at a time."""
    places = {" ".join(line.cells): place for place, line in enumerate(workloads.listed())}
    return sorted(rows, key=lambda row: places.get(label(row, *workloads.COLUMNS), len(places)))


def settings(results: Results) -> str:
    """A row for each setting and class."""
    rows = []
    for setting, name, column, figure in SETTINGS:
        about = {"setting": Cell(f"`{setting}`"), "figure": Cell(figure)}
        for row in spread_by_class(in_order(results.rows(name)), column):
            rows.append(about | row)
            about = dict.fromkeys(about, Cell(""))
    return table(rows)


def slowest(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row["ms"].value or 0)[-1:]


def engines(rows: list[Row]) -> str:
    if not rows:
        return markdown.NOT_MEASURED
    furthest = max(rows, key=lambda row: row["auto / best"].value or 0)
    shown = [row for row in rows if row is furthest or row["class"].text == "cycles"]
    return f"The line on which `auto` is furthest behind, and the worst case:\n\n{table(shown)}"


def fillings(results: Results, suites: list[str]) -> dict[str, str]:
    about, *resumptions = results.rows(ABOUT)
    judgements = verdicts.judge_all(results, suites)
    findings = verdicts.shortfalls(judgements) + verdicts.losses(results)
    parts = {name.replace(" ", "_"): table(results.rows(name)) for name in WHOLE}
    parts |= {name: table(in_order(results.rows(name))) for name in BY_LINE}
    parts |= {name: cell.text for name, cell in about.items()}
    return parts | {
        "gaps": gaps(results, suites),
        "headlines": headlines.table(results),
        "run": "one run, which was interrupted and resumed" if resumptions else "one run",
        "targets": table([judgement.row() for judgement in judgements]),
        "losses": bullets(findings) or "This run found none.",
        "patterns_spread": table(spread_by_class(in_order(results.rows("patterns")), "ratio")),
        "settings": settings(results),
        "cypher_mean": cells.geometric_mean(column_of(results.rows("cypher"), "ratio")).text,
        "walks": table(slowest(results.rows("walks"))),
        "engines": engines(results.rows("engines")),
    }


def write_page(name: str, results: Results, docs: Path) -> Path:
    (docs / "images").mkdir(parents=True, exist_ok=True)
    text = Path(__file__).with_name(f"{name}.in").read_text()
    parts = CONSTANTS | fillings(results, PAGES[name]) | plots.write(results, docs, text)
    (docs / name).write_text(re.sub(r"\n{3,}", "\n\n", Template(text).substitute(parts)))
    return docs / name


def write(results: Results, docs: Path) -> list[Path]:
    """Writes the pages that the run has anything for, and the table of a README above them."""
    parts = {name: results.of(suites) for name, suites in PAGES.items()}
    written = [
        write_page(name, part, docs)
        for name, part in parts.items()
        if part.has_figures() or part.rows(OUTCOMES)
    ]
    if (readme := docs.parent / "README.md").exists():
        readme.write_text(headlines.gathered(readme.read_text(), (docs / name for name in PAGES)))
    return written
