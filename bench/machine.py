"""What the benchmark runs on."""

import os
import re
import subprocess
from pathlib import Path


def cores() -> int:
    return len(os.sched_getaffinity(0))


def has_flag(name: str) -> bool:
    return name in Path("/proc/cpuinfo").read_text().split()


def description() -> str:
    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    version = subprocess.check_output(["redis-server", "--version"], text=True)
    redis = version.split(" sha")[0].replace(" server v=", " ")
    return f"{cores()} cores of {models[0] if models else 'a CPU'}, {memory:.0f} GiB and {redis}"
