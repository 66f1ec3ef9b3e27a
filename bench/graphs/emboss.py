"""The files of Debian's package emboss-data: those installed, or else a private copy."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from ..folders import OUTPUT

PACKAGE = "emboss-data"
INSIDE = Path("usr/share/EMBOSS/data")
UNPACKED = OUTPUT / PACKAGE


def find(name: str) -> Path:
    for root in (Path("/"), UNPACKED):
        if (root / INSIDE / name).exists():
            return root / INSIDE / name
    unpack()
    return UNPACKED / INSIDE / name


def unpack() -> None:
    """Needs no privileges. The folder appears whole or not at all."""
    print(f"Unpacking Debian's {PACKAGE} into {UNPACKED}", file=sys.stderr)
    OUTPUT.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=OUTPUT) as scratch:
        try:
            download = ["apt-get", "download", "-qq", PACKAGE]
            subprocess.run(download, cwd=scratch, check=True, stdout=sys.stderr)
            (archive,) = Path(scratch).glob("*.deb")
            subprocess.run(["dpkg-deb", "--extract", archive, f"{scratch}/files"], check=True)
        except (FileNotFoundError, subprocess.CalledProcessError) as error:
            raise FileNotFoundError(
                f"{PACKAGE} could not be fetched: {error}\nRun `apt-get update` and try again, "
                f"or unpack the package so that {UNPACKED / INSIDE} exists."
            ) from error
        shutil.rmtree(UNPACKED, ignore_errors=True)
        Path(scratch, "files").rename(UNPACKED)
