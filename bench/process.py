"""The memory of a child process: its limit and its peak. Linux only."""

import re
import resource
import subprocess
import time
from pathlib import Path

ADDRESS_SPACE_BYTES = 10_000_000 * 1024


def limit_memory() -> None:
    """Does what `ulimit -v 10000000` does, unless the limit is lower already."""
    current, _ = resource.getrlimit(resource.RLIMIT_AS)
    if not 0 <= current < ADDRESS_SPACE_BYTES:
        resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE_BYTES, ADDRESS_SPACE_BYTES))


class MemoryWatch:
    """How far a process's resident memory has risen since the watch was made."""

    def __init__(self, pid: int) -> None:
        self.folder = Path("/proc") / str(pid)
        (self.folder / "clear_refs").write_text("5")
        self.start = self.read("VmRSS")

    def read(self, field: str) -> int:
        (kilobytes,) = re.findall(rf"{field}:\s*(\d+)", (self.folder / "status").read_text())
        return int(kilobytes) * 1024

    def peak(self) -> int:
        return max(0, self.read("VmHWM") - self.start)


def peak_of(command: list[str]) -> int:
    """Runs a command, and returns its peak of resident memory."""
    peak = 0
    with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
        # Not `wait4`, whose figure includes the memory of this process.
        status = Path(f"/proc/{process.pid}/status")
        while process.poll() is None:
            # A process that is ending has no figures any more.
            for kilobytes in re.findall(r"VmHWM:\s*(\d+)", status.read_text()):
                peak = int(kilobytes) * 1024
            time.sleep(0.002)
    return peak
