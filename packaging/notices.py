"""Prints the licence notices of the crates that the named packages of the workspace depend on.

It fails if a crate's licence text cannot be found, so that no package is built without it.
"""

import json
import re
import subprocess
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

NOTICE = re.compile(r"(un)?licen[cs]e|copying|copyright|notice", re.IGNORECASE)
RULE = "=" * 100


@dataclass
class Crate:
    name: str
    version: str
    licence: str
    authors: list[str]
    source: str | None
    # By path in the crate. Code that it has taken from elsewhere may have its own, in a folder.
    notices: dict[str, str]


def output(*command: str) -> str:
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def notices_in(folder: Path) -> dict[str, str]:
    files = (path for path in sorted(folder.rglob("*")) if path.is_file() and path.suffix != ".rs")
    return {
        str(path.relative_to(folder)): path.read_text("utf-8", "replace").strip("\n")
        for path in files
        if NOTICE.match(path.name)
    }


def dependencies(roots: list[str]) -> list[Crate]:
    """Those from outside the workspace, without what only tests or build scripts use."""
    host = output("rustc", "--print", "host-tuple").strip()
    metadata = json.loads(
        output("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", host)
    )
    packages = {package["id"]: package for package in metadata["packages"]}
    edges = {node["id"]: node["deps"] for node in metadata["resolve"]["nodes"]}
    members = {packages[member]["name"]: member for member in metadata["workspace_members"]}
    waiting, found = [members[root] for root in roots], set()
    while waiting:
        if (package := waiting.pop()) not in found:
            found.add(package)
            for edge in edges[package]:
                if any(use["kind"] is None for use in edge["dep_kinds"]):
                    waiting.append(edge["pkg"])
    crates = [
        Crate(
            package["name"],
            package["version"],
            package["license"] or "see below",
            package["authors"],
            package["repository"] or package["homepage"],
            notices_in(Path(package["manifest_path"]).parent),
        )
        for package in (packages[name] for name in found - set(members.values()))
    ]
    return sorted(crates, key=lambda crate: (crate.name, crate.version))


def borrowed_notices(crate: Crate, others: list[Crate]) -> dict[str, str]:
    """For a crate that was published without its licence file: those of the crate it is part of."""
    for other in sorted(others, key=lambda other: -len(other.name)):
        is_parent = crate.name.startswith(f"{other.name}-") and other.licence == crate.licence
        if is_parent and other.notices:
            return other.notices
    # This licence names no holder, so its text is the same for everyone.
    if "Apache-2.0" in crate.licence.split(" OR "):
        copies = Counter(other.notices.get("LICENSE-APACHE") for other in others)
        return {"LICENSE-APACHE": next(text for text, _ in copies.most_common() if text)}
    sys.exit(f"{crate.name} {crate.version} has no text for its licence, {crate.licence}")


def main() -> None:
    crates = dependencies(sys.argv[1:])
    numbers: dict[str, int] = {}
    print("cfpq-graph is built from Rust's standard library (MIT OR Apache-2.0) and these crates,")
    print("all unchanged. The numbers refer to the licence texts that follow the list.")
    for crate in crates:
        print(f"\n{crate.name} {crate.version}\n  licence: {crate.licence}")
        if crate.authors:
            print(f"  authors: {', '.join(crate.authors)}")
        if crate.source:
            print(f"  source: {crate.source}")
        for name, text in (crate.notices or borrowed_notices(crate, crates)).items():
            print(f"  text {numbers.setdefault(text, len(numbers) + 1)}: {name}")
    for text, number in numbers.items():
        print(f"\n{RULE}\nText {number}\n{RULE}\n\n{text}")


if __name__ == "__main__":
    main()
