"""Runs the Python examples of some pages, each page in the current folder and with one namespace.

A `text` block straight after a `python` block is what that prints. The files that the page makes
with `$ printf` are made first. It needs no library, so that it can try a bare installation.
"""

import contextlib
import io
import re
import subprocess
import sys
import types
import warnings
from pathlib import Path

EXAMPLE = re.compile(r"^```python\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.M | re.S)


def run(page: Path) -> None:
    text = page.read_text("utf-8")
    for command in re.findall(r"^\$ (printf .* > \S+)$", text, re.M):
        subprocess.run(["bash", "-c", command], check=True)
    examples = list(EXAMPLE.finditer(text))
    assert examples, f"{page} has no example in Python"
    # An example's functions can then be pickled.
    module = sys.modules["example"] = types.ModuleType("example")
    for example in examples:
        line, output = text.count("\n", 0, example.start(1)), io.StringIO()
        with contextlib.redirect_stdout(output), warnings.catch_warnings():
            warnings.filterwarnings("error", category=UserWarning)
            exec(compile("\n" * line + example[1], str(page), "exec"), vars(module))
        found = "".join(f"{row.rstrip()}\n" for row in output.getvalue().splitlines())
        assert found == (example[2] or ""), f"{page}:{line} printed\n{found}"


if __name__ == "__main__":
    for name in sys.argv[1:]:
        run(Path(name))
