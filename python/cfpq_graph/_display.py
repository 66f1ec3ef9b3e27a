"""How a notebook shows tables and walks. Whatever comes from the graph is escaped."""

from __future__ import annotations

import html
from collections.abc import Sequence

MOST_ROWS = 20
MOST_STEPS = 59

# In pixels. A character of the 12-pixel monospace font is a little over 7 wide.
CHARACTER, WIDTH, BOX_HEIGHT, ROW_HEIGHT, MARGIN = 7.3, 860, 26, 72, 8
INK, LINE, FILL, END_FILL = "#1c2430", "#55627a", "#eef1f6", "#ffe2a8"


def printable(text: str) -> str:
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def cut(text: str, most: int) -> str:
    text = printable(text[: most + 1])
    return text if len(text) <= most else text[: most - 1] + "…"


def cell(value: object) -> str:
    return cut("null" if value is None else str(value), 100)


def footer(shown: int, total: int, noun: str) -> str:
    count = f"{total:,} {noun}{'' if total == 1 else 's'}"
    return count if shown == total else f"the first {shown} of {count}"


def text_table(columns: Sequence[str], rows: Sequence[Sequence[object]], below: str) -> str:
    lines = [[cell(value) for value in row] for row in [columns, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines)]
    lines.insert(1, ["-" * width for width in widths])
    padded = (" | ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
    return "\n".join([*padded, f"({below})"])


def html_table(columns: Sequence[str], rows: Sequence[Sequence[object]], below: str) -> str:
    def line(tag: str, values: Sequence[object]) -> str:
        cells = (f"<{tag}>{html.escape(cell(value))}</{tag}>" for value in values)
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line("td", row) for row in rows)
    table = f"<table><thead>{line('th', columns)}</thead><tbody>{body}</tbody></table>"
    # The classes keep Jupyter from reading what is between dollar signs as TeX.
    return f'<div class="tex2jax_ignore mathjax_ignore">{table}<p>{html.escape(below)}</p></div>'


def label(x: float, y: float, text: str, anchor: str = "middle") -> str:
    place = f'x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}"'
    return f'<text {place} fill="{INK}">{html.escape(text)}</text>'


def arrow(tail: tuple[float, float], head: tuple[float, float]) -> str:
    """It is level or upright."""
    (x0, y0), (x, y) = tail, head
    dx, dy = (x > x0) - (x < x0), (y > y0) - (y < y0)
    barbs = [(x - 9 * dx + side * dy, y - 9 * dy + side * dx) for side in (4, -4)]
    points = " ".join(f"{a:.0f},{b:.0f}" for a, b in [head, *barbs])
    shaft = f'<path d="M{x0:.0f} {y0:.0f}L{x:.0f} {y:.0f}" stroke="{LINE}"/>'
    return f'{shaft}<polygon points="{points}" fill="{LINE}"/>'


def walk(names: Sequence[str], steps: Sequence[tuple[str, bool]]) -> str:
    """The nodes in rows that turn back and forth. Each step has whether it follows its edge."""
    shown = [(cut(kind, 20), is_forward) for kind, is_forward in steps[:MOST_STEPS]]
    captions = [cut(name, 24) for name in names[: len(shown) + 1]]
    box = max(map(len, captions)) * CHARACTER + 16
    gap = max((len(kind) for kind, _ in shown), default=0) * CHARACTER + 28
    across = min(len(captions), max(2, int((WIDTH + gap) // (box + gap))))

    def centre(position: int) -> tuple[float, float]:
        row, place = divmod(position, across)
        column = across - 1 - place if row % 2 else place
        return MARGIN + box / 2 + column * (box + gap), 2 * MARGIN + 13 + row * ROW_HEIGHT

    parts = []
    for position, (kind, is_forward) in enumerate(shown):
        (x0, y0), (x1, y1) = centre(position), centre(position + 1)
        if y0 == y1:
            side = box / 2 if x1 > x0 else -box / 2
            ends = [(x0 + side, y0), (x1 - side, y1)]
            parts.append(label((x0 + x1) / 2, y0 - 7, kind))
        else:
            ends = [(x0, y0 + BOX_HEIGHT / 2), (x1, y1 - BOX_HEIGHT / 2)]
            shift, anchor = (8, "start") if x0 < box + gap else (-8, "end")
            parts.append(label(x0 + shift, (y0 + y1) / 2 + 4, kind, anchor))
        parts.append(arrow(*(ends if is_forward else ends[::-1])))
    for position, caption in enumerate(captions):
        x, y = centre(position)
        fill = END_FILL if position in (0, len(steps)) else FILL
        parts.append(
            f"<g><title>{html.escape(cut(names[position], 1000))}</title>"
            f'<rect x="{x - box / 2:.0f}" y="{y - BOX_HEIGHT / 2:.0f}" width="{box:.0f}" '
            f'height="{BOX_HEIGHT}" rx="6" fill="{fill}" stroke="{LINE}"/>'
            f"{label(x, y + 4, caption)}</g>"
        )
    width = 2 * MARGIN + across * (box + gap) - gap
    height = centre(len(shown))[1] + BOX_HEIGHT
    if len(shown) < len(steps):
        parts.append(label(MARGIN, height + 8, footer(len(shown), len(steps), "step"), "start"))
        height += 20
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="monospace" font-size="12">'
        f'<rect width="100%" height="100%" fill="white"/>{"".join(parts)}</svg>'
    )
