"""Times queries at the client, through a private redis-server, and checks every answer."""

import argparse
import sys

from . import machine
from .benchmark import Benchmark
from .measure import WrongAnswer
from .options import Options
from .results import Results
from .suites import SUITES, engines


def names(text: str) -> list[str]:
    return text.split(",")


def positive(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def parse_arguments() -> tuple[list[str], Options]:
    suites = "\n".join(f"  {name:10}{suite.__doc__}" for name, suite in SUITES.items())
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog=f"suites:\n{suites}\n\nThe graphs are read from $CFPQ_DATA/bench/graphs.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--suite", type=names, default=["patterns"], help="suites, or all (default: patterns)")
    add("--class", dest="classes", type=names, default=[], help="only these, as in sparse,few")
    add("--graph", dest="graphs", type=names, default=[], help="only these graphs")
    add("--pattern", dest="patterns", type=names, default=[], help="only these patterns or queries")
    add("--runs", type=positive, default=5, help="take the median of this many (default: 5)")
    add("--once-over", type=float, metavar="SECONDS", help="do not repeat a run that takes longer")
    add("--engine", choices=["auto", *engines.FORCED], default="auto", help="sets CFPQ_ENGINE")
    add("--threads", type=positive, help="sets OMP_THREAD_COUNT (default: all cores)")
    add("--no-baseline", dest="baseline", action="store_false", help="run no other system")
    arguments = vars(parser.parse_args())
    chosen = arguments.pop("suite")
    chosen = list(SUITES) if chosen == ["all"] else chosen
    for name in set(chosen) - set(SUITES):
        parser.error(f"there is no suite '{name}'")
    return chosen, Options(**arguments)


def main() -> None:
    suites, options = parse_arguments()
    print(machine.description())
    results = Results()
    try:
        for name in suites:
            print(f"\n## {SUITES[name].__doc__}")
            SUITES[name].run(Benchmark(options, results, name))
    except (WrongAnswer, FileNotFoundError) as error:
        sys.exit(f"\n{error}")
    if not results.entries:
        sys.exit("No workload passes these filters.")


if __name__ == "__main__":
    main()
