"""The page says what the results are, whatever they are."""

import re
import shutil
from collections.abc import Mapping
from pathlib import Path

import pytest

from .. import cells
from ..cells import Cell
from ..folders import PROJECT
from ..measure import Series, Stopped
from ..options import Options
from ..publish import campaign, headlines, page, verdicts
from ..results import FINISHED, OUTCOMES, Results, Row
from ..targets import TARGETS


def row_of(names: Mapping[str, str], figures: Mapping[str, float | None]) -> Row:
    texts = {title: Cell(text) for title, text in names.items()}
    return texts | {title: cells.figure(number) for title, number in figures.items()}


def results_with(folder: Path, *ratios: Cell, options: Options = Options()) -> Results:
    """A finished suite of sparse lines, whose target is 3 each and a geometric mean of 6."""
    results = campaign.begin(folder / "results.jsonl", options)
    for number, ratio in enumerate(ratios):
        names = {"class": "sparse", "graph": f"graph{number}", "pattern": "g1", "sources": "all"}
        figures = {"ratio": ratio}
        figures |= {"MB": cells.megabytes(number * 1e7), "baseline MB": cells.megabytes(0)}
        results.add("patterns", "patterns", {k: Cell(v) for k, v in names.items()} | figures)
    results.add("patterns", OUTCOMES, {"suite": Cell("patterns"), "outcome": Cell(FINISHED)})
    return results


@pytest.mark.parametrize(
    ("ratios", "measured", "verdict"),
    [
        ([(4, False), (16, False)], "least 4.00, geometric mean 8.00", "yes"),
        ([(4, False), (16, True)], "least 4.00, geometric mean over 8.00", "yes"),
        ([(2, False), (50, False)], "least 2.00, geometric mean 10.0", "**no**"),
        ([(4, False), (4, False)], "least 4.00, geometric mean 4.00", "**no**"),
        ([(2, True), (50, False)], "least over 2.00, geometric mean over 10.0", "**not shown**"),
        ([(9, False), (None, False)], "least 9.00, geometric mean 9.00", "where measured"),
        ([], "-", "not measured"),
    ],
)
def test_a_verdict_follows_from_the_ratios(
    ratios: list[tuple[float | None, bool]], measured: str, verdict: str, tmp_path: Path
) -> None:
    results = results_with(tmp_path, *(cells.figure(*ratio) for ratio in ratios))
    judgement = verdicts.judge(results, TARGETS[0])
    assert (judgement.measured(), judgement.verdict()) == (measured, verdict)


@pytest.mark.parametrize(("share", "verdict"), [(0.6, "where measured"), (0.61, "**no**")])
def test_an_upper_bound_is_one(share: float, verdict: str) -> None:
    results = Results()
    results.add("storage", "footprint", {"memory": Cell("resident"), "share": cells.figure(share)})
    (target,) = (target for target in TARGETS if target.table == "footprint")
    assert verdicts.judge(results, target).verdict() == verdict


def test_a_stopped_peer_gives_a_lower_bound_and_a_stopped_module_no_ratio() -> None:
    finished = Series(float, [0.1, 0.2, 0.9])
    stopped = Series(float, stopped=Stopped("over 20,000", 20))
    assert cells.ratio(stopped, finished) == Cell("over 100", 100, is_lower_bound=True)
    assert cells.ratio(finished, stopped) == cells.BLANK
    assert cells.ratio(Series(float, stopped=Stopped("not run")), finished) == cells.BLANK


def test_the_page_names_its_losses_and_gaps(tmp_path: Path) -> None:
    options = Options(classes=["sparse"])
    results = results_with(tmp_path, cells.figure(0.5), cells.figure(200), options=options)
    (written,) = page.write(results, tmp_path / "docs")
    lines = written.read_text().splitlines()
    for line in [
        "- Short of the target for *sparse* against the baseline: `graph0 g1 all` (0.500).",
        "- Slower than the baseline: `graph0 g1 all` (0.500).",
        "- More memory than the baseline: `graph1 g1 all` (10.0 against 0.0 MB).",
        "- It was restricted by `--class sparse`.",
        "- The suite `peers` has no outcome.",
        "| sparse | 2 of 2 | 10.0 | 0.500 | 200 |",
    ]:
        assert line in lines


def test_a_setting_has_its_spread_and_its_lines(tmp_path: Path) -> None:
    results = campaign.begin(tmp_path / "results.jsonl", Options())
    for graph, ratio in [("one", 2), ("two", 8)]:
        names = {"class": "keyed", "graph": graph, "pattern": "g1", "sources": "all"}
        results.add("threads", "threads", row_of(names, {"ratio": ratio}))
    (written,) = page.write(results, tmp_path / "docs")
    text = written.read_text()
    assert re.search(r"`OMP_THREAD_COUNT` .* keyed \| 2 of 2 \| 4.00 \| 2.00 \| 8.00 \|", text)
    assert "| keyed | two | g1 | all | 8.00 |" in text


def test_saved_results_give_the_same_page_and_plots(tmp_path: Path) -> None:
    results = results_with(tmp_path, cells.figure(2), cells.figure(30, is_lower_bound=True))
    (first,) = page.write(results, tmp_path / "first")
    (again,) = page.write(Results.read(tmp_path / "results.jsonl"), tmp_path / "again")
    (plot,) = re.findall(r"\]\((images/.*)\)", first.read_text())
    for name in (first.name, plot):
        assert (first.parent / name).read_bytes() == (again.parent / name).read_bytes()


def test_a_headline_takes_the_fastest_peer_of_each_line(tmp_path: Path) -> None:
    results = results_with(tmp_path, cells.figure(8), cells.figure(9))
    for graph, duckdb, datalog in [("graph0", 20, 30), ("graph1", 3, 0.5)]:
        names = {"class": "sparse", "graph": graph, "pattern": "g1", "sources": "all"}
        ratios = {"DuckDB ratio": duckdb, "Kùzu ratio": None, "Datalog ratio": datalog}
        results.add("peers", "peers", row_of(names, ratios))
    assert headlines.table(results).endswith("| GraphBLAS, Datalog | 2 of 2 | 2.00 | 0.500 |")


def test_a_target_for_some_lines_is_judged_by_those() -> None:
    results = Results()
    for change, ratio in [("deletion", 12), ("insertion", 15)]:
        names = {"graph": "vf_x264", "pattern": "value_flow", "change": change}
        results.add("upkeep", "upkeep", row_of(names, {"ratio": ratio}))
    found = [verdicts.judge(results, aim) for aim in TARGETS if "vf_x264" in aim.workloads]
    assert [(one.measured(), one.verdict()) for one in found] == [
        ("least 15.0", "**no**"),
        ("least 12.0", "where measured"),
    ]


def test_a_job_that_was_stopped_beyond_its_bound_has_missed_it() -> None:
    results = Results()
    results.add("cliffs", "cliffs", {"job": Cell("slow"), "ms / allowed": cells.figure(2, True)})
    (judgement,) = verdicts.judge_all(results, ["cliffs"])
    assert judgement.verdict() == "**no**"


def test_some_suites_rewrite_only_their_page_and_their_rows_of_the_readme(tmp_path: Path) -> None:
    project = tmp_path / "project"
    shutil.copytree(PROJECT / "docs", project / "docs")
    shutil.copy(PROJECT / "README.md", project)
    results = campaign.begin(tmp_path / "results.jsonl", Options())
    ratios = {"DuckDB ratio": 7, "Kùzu ratio": 0.125, "least ratio": 0.125}
    results.add("joins", "joins", row_of({"query": "squares"}, ratios))
    page.write(results, project / "docs")

    files = [file.relative_to(PROJECT) for file in (PROJECT / "docs").rglob("*") if file.is_file()]
    changed = [f.name for f in files if (project / f).read_bytes() != (PROJECT / f).read_bytes()]
    assert changed == ["performance-joins.md"]
    old, new = ((folder / "README.md").read_text().splitlines() for folder in (PROJECT, project))
    assert [line for line, before in zip(new, old, strict=True) if line != before] == [
        "| joins in a social graph | Kùzu | 1 of 1 | 0.125 | 0.125 |"
    ]


def test_the_readme_has_the_headlines_of_the_pages() -> None:
    readme = (PROJECT / "README.md").read_text()
    assert headlines.TABLE.search(readme)
    assert headlines.gathered(readme, (PROJECT / "docs" / name for name in page.PAGES)) == readme
