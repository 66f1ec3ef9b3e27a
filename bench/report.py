"""Markdown tables, printed a row at a time."""

from collections.abc import Callable

from .cells import Cell
from .results import Row


class Table:
    """Columns are given with their widths. Names are set left, and figures right."""

    def __init__(
        self, names: dict[str, int], figures: dict[str, int], keep: Callable[[Row], None]
    ) -> None:
        self.titles = [*names, *figures]
        self.formats = [f"<{max(width, len(title))}" for title, width in names.items()]
        self.formats += [f">{max(width, len(title))}" for title, width in figures.items()]
        self.keep = keep
        self.rows: list[Row] = []
        print()
        self.print(self.titles)
        self.print(["-" * (int(form[1:]) - 1) + "-:"[form[0] == ">"] for form in self.formats])

    def print(self, texts: list[str]) -> None:
        padded = (format(text, form) for text, form in zip(texts, self.formats, strict=True))
        print(f"| {' | '.join(padded)} |", flush=True)

    def row(self, *values: str | Cell) -> None:
        cells = [Cell(value) if isinstance(value, str) else value for value in values]
        self.print([cell.text for cell in cells])
        self.rows.append(dict(zip(self.titles, cells)))
        self.keep(self.rows[-1])
