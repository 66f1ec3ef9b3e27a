"""Fills the page's template with the results. The template claims nothing that they could belie."""

import re
from pathlib import Path
from string import Template

from .. import baseline, cells, contrast, targets, workloads
from ..results import ABOUT, OUTCOMES, Results, Row, grouped, label
from ..suites import chunks, one_edge, serving, vectors
from . import markdown, plots, verdicts
from .campaign import ONCE_OVER
from .markdown import bullets, column_of, spread_by_class, table

TEMPLATE = Path(__file__).with_name("performance.md.in")

# The tables that are shown as they were printed.
WHOLE = ["cypher", "serving", "storage", "footprint", "one edge", "chunks", "sources", "growth"]
WHOLE += ["scaling", "witnesses", "loading", OUTCOMES]

CONSTANTS = {
    "room": baseline.ROOM,
    "longest": baseline.LONGEST_SECONDS,
    "noise": verdicts.NOISE_MB,
    "cached_over": targets.CACHED_OVER_MS,
    "threaded_over": targets.THREADED_OVER_MS,
    "vectors_over": vectors.OVER_MS["sparse"],
    "most_summed": f"{contrast.MOST_PAIRS_SUMMED:,}",
    "chunk_limit": chunks.TIMEOUT_MS // 1000,
    "first_source": f"{chunks.FIRST_SOURCE:,}",
    "edges_a_run": one_edge.EDGES_A_RUN,
    "seconds_a_run": serving.SECONDS_A_RUN,
    "requests": bullets(f"{name}: `{request.query}`" for name, request in serving.REQUESTS.items()),
}


def gaps(results: Results) -> str:
    """All that makes the run less than the whole benchmark."""
    restrictions = filter(None, grouped(results.rows(ABOUT), "restrictions"))
    found = [f"It was restricted by `{flags}`." for flags in restrictions]
    outcomes = {row["suite"].text: row["outcome"].text for row in results.rows(OUTCOMES)}
    for suite in ONCE_OVER:
        if not results.has_finished(suite):
            found.append(f"The suite `{suite}` {outcomes.get(suite, 'has no outcome')}.")
    if skipped := results.skipped():
        found.append(f"It skipped these for want of their graphs: {', '.join(skipped)}.")
    return f"**This run is incomplete.**\n\n{bullets(found)}" if found else ""


def in_order(rows: list[Row]) -> list[Row]:
    """As in expected.tsv, which has a class at a time. They are measured a graph at a time."""
    places = {" ".join(line.cells): place for place, line in enumerate(workloads.listed())}
    return sorted(rows, key=lambda row: places.get(label(row, *workloads.COLUMNS), len(places)))


def with_spread(rows: list[Row], *without: str) -> str:
    if not rows:
        return markdown.NOT_MEASURED
    return f"{spread_by_class(in_order(rows), 'ratio')}\n\n{table(in_order(rows), without)}"


def slowest(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: row["ms"].value or 0)[-1:]


def engines(rows: list[Row]) -> str:
    if not rows:
        return markdown.NOT_MEASURED
    furthest = max(rows, key=lambda row: row["auto / best"].value or 0)
    shown = [row for row in rows if row is furthest or row["class"].text == "cycles"]
    return (
        f"{spread_by_class(in_order(rows), 'auto / best')}\n\n"
        f"The line on which `auto` is furthest behind, and the worst case:\n\n{table(shown)}"
    )


def text(results: Results, pictures: dict[str, str]) -> str:
    about, *resumptions = results.rows(ABOUT)
    findings = verdicts.shortfalls(results) + verdicts.losses(results)
    parts = {name.replace(" ", "_"): table(results.rows(name)) for name in WHOLE}
    parts |= {name: with_spread(results.rows(name)) for name in ("cache", "threads", "vectors")}
    parts |= {name: cell.text for name, cell in about.items()}
    parts |= {
        "gaps": gaps(results),
        "run": "one run, which was interrupted and resumed" if resumptions else "one run",
        "targets": table([judgement.row() for judgement in verdicts.judge_all(results)]),
        "losses": bullets(findings) or "This run found none.",
        "patterns": with_spread(results.rows("patterns"), "checksum ms", "checksum ratio"),
        "cypher_mean": cells.geometric_mean(column_of(results.rows("cypher"), "ratio")).text,
        "walks": table(slowest(results.rows("walks"))),
        "engines": engines(results.rows("engines")),
    }
    filled = Template(TEMPLATE.read_text()).substitute(CONSTANTS | parts | pictures)
    return re.sub(r"\n{3,}", "\n\n", filled)


def write(results: Results, docs: Path) -> Path:
    (docs / "images").mkdir(parents=True, exist_ok=True)
    page = docs / "performance.md"
    page.write_text(text(results, plots.write(results, docs)))
    return page
