"""Where the benchmark finds its inputs, and keeps what it makes."""

import os
from pathlib import Path

BENCH = Path(__file__).parent
PROJECT = BENCH.parent
TARGET = Path(os.environ.get("CARGO_TARGET_DIR", PROJECT / "target"))
BUILD = Path(os.environ.get("CFPQ_BUILD", TARGET / "release"))
DATA = Path(os.environ.get("CFPQ_DATA", PROJECT.parent / "shared"))
ENVIRONMENTS = TARGET / "venv"
OUTPUT = TARGET / "bench"
