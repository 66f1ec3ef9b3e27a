"""The Gene Ontology's OBO file, and the NCBI Taxonomy's nodes.dmp."""

import codecs
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path


class BadFile(Exception):
    pass


@dataclass(frozen=True)
class Taxon:
    id: int
    parent: int
    rank: str


def lines(file: Path) -> Iterator[tuple[str, str]]:
    """Each line that is not blank, after its place in the file."""
    with open(file, "rb") as raw:
        is_wide = raw.read(2) in (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)
    # Only ASCII fields are used, so the encoding of the others does not matter.
    with open(file, encoding="utf-16" if is_wide else "utf-8-sig", errors="replace") as text:
        for number, line in enumerate(text, 1):
            if line.strip():
                yield f"{file}:{number}", line.strip()


def term_number(place: str, word: str) -> int:
    if not re.fullmatch(r"GO:[0-9]+", word):
        raise BadFile(f"{place}: '{word}' is not an id such as GO:0000001")
    return int(word.removeprefix("GO:"))


def ontology(file: Path) -> list[tuple[int, int, str]]:
    """The edges between terms, by their numbers. `is_a` is named subClassOf."""
    edges = []
    is_term, term = False, None
    for place, line in lines(file):
        tag, _, value = line.partition(":")
        if line.startswith("["):
            is_term, term = line.startswith("[Term]"), None
        elif is_term:
            match [tag.strip(), *re.split("[!{]", value)[0].split()]:
                case ["id", word]:
                    term = term_number(place, word)
                case ["is_a" | "relationship", *_] if term is None:
                    raise BadFile(f"{place}: the term has no id before this line")
                case ["is_a", word] if term is not None:
                    edges.append((term, term_number(place, word), "subClassOf"))
                case ["relationship", kind, word] if term is not None:
                    edges.append((term, term_number(place, word), kind))
                case ["id" | "is_a" | "relationship", *_]:
                    raise BadFile(f"{place}: too few or too many words in '{line}'")
    if not edges:
        raise BadFile(f"{file}: no [Term] has an is_a or a relationship")
    return edges


def taxa(file: Path) -> list[Taxon]:
    """The root is its own parent."""
    found = []
    for place, line in lines(file):
        match [field.strip() for field in line.split("|", 3)]:
            case [taxon, parent, rank, _] if taxon.isdecimal() and parent.isdecimal() and rank:
                found.append(Taxon(int(taxon), int(parent), rank))
            case _:
                raise BadFile(
                    f"{place}: expected 'id | parent id | rank |', and found '{line:.60}'"
                )
    if not found:
        raise BadFile(f"{file}: there are no taxa")
    if unknown := {taxon.parent for taxon in found} - {taxon.id for taxon in found}:
        raise BadFile(f"{file}: the parent {min(unknown)} has no line of its own")
    return found
