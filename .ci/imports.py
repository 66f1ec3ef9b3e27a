"""Fails if the top-level modules of a crate import each other in a circle.

It reads the paths that begin with `crate` or `super`, in `use` and elsewhere, and follows the
re-exports of the crate's root. Code under `#[cfg(test)]` may import anything.
"""

import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

# Comments and literals are matched too, so that nothing in them is taken for code.
TOKEN = re.compile(
    r"""//[^\n]* | /\*.*?\*/ | b?r(\#*)".*?"\1 | "(?:\\.|[^"\\])*" | '(?:\\.[^']*|[^'\\])'
    | (?P<code> \w+ | :: | \S )""",
    re.DOTALL | re.VERBOSE,
)
TEST_ONLY = ["#", "[", "cfg", "(", "test", ")", "]"]
DEFINERS = {"struct", "enum", "trait", "type", "fn", "const", "static"}
NESTING = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}

Names = tuple[str, ...]


@dataclass(frozen=True)
class Module:
    path: Names
    file: Path
    # Without those of the modules inside it.
    tokens: list[str]


def end_of_item(tokens: list[str], start: int) -> int:
    """Where the item, field or statement that begins at `start` has ended."""
    depth, is_item = 0, False
    for index in range(start, len(tokens)):
        token = tokens[index]
        depth += NESTING.get(token, 0)
        is_item |= token in DEFINERS or token == "impl"
        if depth < 0:
            return index
        if depth == 0 and (token in (";", "}") or (token == "," and not is_item)):
            return index + 1
    return len(tokens)


def tokens_of(file: Path) -> list[str]:
    return [found["code"] for found in TOKEN.finditer(file.read_text()) if found["code"]]


def modules(path: Names, file: Path, tokens: list[str], source: Path) -> Iterator[Module]:
    """The module that has these tokens, after all those inside it."""
    own, index = [], 0
    while index < len(tokens):
        if tokens[index : index + len(TEST_ONLY)] == TEST_ONLY:
            index = end_of_item(tokens, index)
        elif tokens[index] == "mod" and tokens[index + 2] in (";", "{"):
            inner, end = (*path, tokens[index + 1]), end_of_item(tokens, index)
            if tokens[index + 2] == "{":
                yield from modules(inner, file, tokens[index + 3 : end - 1], source)
            else:
                stem = source.joinpath(*inner)
                child = stem / "mod.rs" if (stem / "mod.rs").exists() else stem.with_suffix(".rs")
                yield from modules(inner, child, tokens_of(child), source)
            index = end
        else:
            own.append(tokens[index])
            index += 1
    yield Module(path, file, own)


def tree(tokens: list[str], index: int, prefix: Names = ()) -> tuple[list[tuple[Names, str]], int]:
    """Each path of the `use` tree at `index` with the name that it binds, and where that ends."""
    if tokens[index] == "{":
        found: list[tuple[Names, str]] = []
        while tokens[index] != "}" and tokens[index + 1] != "}":
            branch, index = tree(tokens, index + 1, prefix)
            found += branch
        return found, index + (1 if tokens[index] == "}" else 2)
    path = (*prefix, tokens[index])
    if tokens[index + 1] == "::":
        return tree(tokens, index + 2, path)
    if tokens[index + 1] == "as":
        return [(path, tokens[index + 2])], index + 3
    return [(path, path[-1])], index + 1


def from_root(path: Names, inside: Names) -> Names:
    while path and path[0] in ("crate", "super", "self"):
        inside = {"crate": (), "super": inside[:-1], "self": inside}[path[0]]
        path = path[1:]
    return inside + path


def homes(found: list[Module]) -> dict[str, str]:
    """For each name in the crate's root, the top-level module that it is or that it comes from."""
    *inner, root = found
    home = {module.path[0]: module.path[0] for module in inner}
    uses = [index + 1 for index, token in enumerate(root.tokens) if token == "use"]
    for path, name in (leaf for index in uses for leaf in tree(root.tokens, index)[0]):
        top = from_root(path, ())[0]
        if top in home and name != "*":
            home.setdefault(name, home[top])
        elif top in home:
            for module in (module for module in inner if module.path[0] == top):
                pairs = zip(module.tokens, module.tokens[1:])
                home = {name: top for word, name in pairs if word in DEFINERS} | home
    return home


def imports(root: Path) -> dict[str, dict[str, Path]]:
    """For each top-level module, the others that it imports, each with a file that does so."""
    found = list(modules((), root, tokens_of(root), root.parent))
    home = homes(found)
    graph: dict[str, dict[str, Path]] = {}
    for module in found[:-1]:
        tokens, top = module.tokens, module.path[0]
        for index, token in enumerate(tokens):
            if token in ("crate", "super") and tokens[index - 1] != "::" == tokens[index + 1]:
                for path, _ in tree(tokens, index)[0]:
                    first = from_root(path, module.path)[:1]
                    for name in tokens if first == ("*",) else first:
                        if home.get(name, top) != top:
                            graph.setdefault(top, {}).setdefault(home[name], module.file)
    return graph


def faults(root: Path) -> list[str]:
    """The imports of one circle in the crate, if it has any."""
    graph = imports(root)
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        ring = error.args[1][::-1]
        return [f"`{a}` imports `{b}` in {graph[a][b]}" for a, b in zip(ring, ring[1:])]
    return []


def main() -> int:
    manifests = subprocess.check_output(["git", "ls-files", "*Cargo.toml"], text=True).splitlines()
    sources = [Path(manifest).with_name("src") for manifest in manifests]
    roots = [source / name for source in sources for name in ("lib.rs", "main.rs")]
    found = {root: faults(root) for root in roots if root.exists()}
    for root, links in found.items():
        if links:
            print(f"Circles of imports in {root.parent}:", *links, sep="\n  ", file=sys.stderr)
    return 1 if not found or any(found.values()) else 0


if __name__ == "__main__":
    sys.exit(main())
