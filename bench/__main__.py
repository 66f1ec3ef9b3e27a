"""Times queries at the client, through a private redis-server, and checks every answer."""

import argparse
import sys
from dataclasses import fields
from pathlib import Path

from . import machine
from .benchmark import Benchmark
from .folders import OUTPUT, PROJECT
from .graphs.readers import BadFile
from .measure import WrongAnswer
from .options import Options
from .publish import campaign
from .results import Results
from .suites import SUITES, engines

GRAPHS = """The graphs are read from $CFPQ_DATA/bench/graphs. Where they are absent, those of the
Gene Ontology and the NCBI Taxonomy are built from Debian's emboss-data, and the
workloads on the others are skipped."""


def names(text: str) -> list[str]:
    return text.split(",")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def add_measuring_flags(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--suite",
        type=names,
        help="suites, or all (default: patterns, or to publish, those of the docs)",
    )
    add("--class", dest="classes", type=names, default=[], help="only these, as in sparse,few")
    add("--graph", dest="graphs", type=names, default=[], help="only these graphs")
    add("--pattern", dest="patterns", type=names, default=[], help="only these patterns or queries")
    add(
        "--runs",
        type=positive,
        help=f"take the median of this many (default: {Options.runs}, "
        f"or more to publish {', '.join(campaign.MORE_RUNS)})",
    )
    add("--once-over", type=float, metavar="SECONDS", help="do not repeat a run that takes longer")
    add("--engine", choices=["auto", *engines.FORCED], default="auto", help="sets CFPQ_ENGINE")
    add("--threads", type=positive, help="sets OMP_THREAD_COUNT (default: all cores)")
    add("--no-baseline", dest="baseline", action="store_false", help="run no other system")
    add(
        "--baseline-limit",
        type=positive,
        metavar="SECONDS",
        help="stop a peer of the path queries after this long, once the target ratio is shown "
        f"(default: {Options.baseline_limit}, or {campaign.BASELINE_LIMIT} to publish)",
    )


def add_publishing_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("publishing")
    mode = group.add_mutually_exclusive_group().add_argument
    mode("--publish", action="store_true", help="run the suites, and write their pages")
    mode("--resume", action="store_true", help="publish, running only the unfinished suites")
    mode("--render", action="store_true", help="write the pages again, and measure nothing")
    add = group.add_argument
    add("--minutes", type=float, default=40, help="stop measuring after this long (default: 40)")
    add(
        "--results",
        type=Path,
        default=OUTPUT / "results.jsonl",
        metavar="FILE",
        help="where the raw results are kept (default: target/bench/results.jsonl)",
    )
    add("--docs", type=Path, default=PROJECT / "docs", metavar="FOLDER", help="where the pages go")


def parse_arguments() -> tuple[argparse.Namespace, Options]:
    suites = "\n".join(f"  {name:10}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog=f"suites:\n{suites}\n\n{GRAPHS}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add_measuring_flags(parser)
    add_publishing_flags(parser)
    arguments = parser.parse_args()
    if arguments.publish or arguments.resume:
        arguments.suite = arguments.suite or list(campaign.ONCE_OVER)
        arguments.baseline_limit = arguments.baseline_limit or campaign.BASELINE_LIMIT
    chosen = arguments.suite or ["patterns"]
    arguments.suite = list(SUITES) if chosen == ["all"] else chosen
    for name in set(arguments.suite) - set(SUITES):
        parser.error(f"there is no suite '{name}'")
    arguments.baseline_limit = arguments.baseline_limit or Options.baseline_limit
    given = {f.name: getattr(arguments, f.name) for f in fields(Options) if f.name in arguments}
    given["runs"] = arguments.runs or Options.runs
    return arguments, Options(**given)


def print_tables(suites: list[str], options: Options) -> None:
    print(machine.description())
    results = Results()
    for name in suites:
        Benchmark(options, results, name).run(SUITES[name])
    if not results.has_figures():
        sys.exit(f"No workload {'has a graph' if results.skipped() else 'passes these filters'}.")


def publish(arguments: argparse.Namespace, options: Options) -> None:
    # Importing matplotlib takes longer than a small benchmark does.
    from .publish import page

    if arguments.publish:
        results = campaign.begin(arguments.results, options)
    elif arguments.resume:
        results = campaign.resume(arguments.results, options)
    else:
        results = Results.read(arguments.results)
    suites = [] if arguments.render else arguments.suite
    campaign.run(suites, options, results, arguments.minutes * 60, arguments.runs)
    written = ", ".join(map(str, page.write(results, arguments.docs))) or "no page"
    print(f"\nWrote {written} from {arguments.results}")
    if unfinished := [name for name in suites if not results.has_finished(name)]:
        sys.exit(f"These did not finish: {', '.join(unfinished)}. --resume runs them again.")


def main() -> None:
    arguments, options = parse_arguments()
    try:
        if arguments.publish or arguments.resume or arguments.render:
            publish(arguments, options)
        else:
            print_tables(arguments.suite, options)
    except (WrongAnswer, FileNotFoundError, BadFile) as error:
        sys.exit(f"\n{error}")


if __name__ == "__main__":
    main()
