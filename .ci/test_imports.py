"""The check finds a circle however it is spelled, and nothing that only looks like one."""

from pathlib import Path

import pytest
from imports import faults

ROOT = "mod a; pub mod b; pub use a::{One, Two as Deux}; pub use self::a::inner::*;"


def crate(folder: Path, b: str) -> Path:
    """`a` imports `b`, whose text is given."""
    files = {
        "lib.rs": ROOT,
        "a/mod.rs": "pub mod inner;",
        "a/inner.rs": "use super::super::b::Thing; pub struct Three;",
        "b.rs": b,
    }
    (folder / "a").mkdir()
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "lib.rs"


@pytest.mark.parametrize(
    "b",
    [
        "use crate::a::One;",
        "use super::a;",
        "use crate::{b::{self, X,}, a::{One, Two},};",
        "use crate::One;",
        "use super::{Deux as Zwei};",
        "use crate::Three;",
        "use super::*; fn f(_: One) {}",
        "fn f<'a>(_: &'a str) { g('\"'); crate::a::h::<u8>(\"\"); }",
        "mod deep { use super::super::a::One; }",
        "#[cfg(test)] mod tests; use crate::a::One;",
        "struct S { #[cfg(test)] x: u8, y: crate::a::One }",
    ],
)
def test_a_circle_is_named_with_its_files(b: str, tmp_path: Path) -> None:
    assert sorted(faults(crate(tmp_path, b))) == [
        f"`a` imports `b` in {tmp_path}/a/inner.rs",
        f"`b` imports `a` in {tmp_path}/b.rs",
    ]


@pytest.mark.parametrize(
    "b",
    [
        "/// See [`crate::a`].\npub(crate) struct Thing; /* crate::a */",
        'const A: [&str; 2] = ["\\" crate::a", r#"" crate::a"#];',
        "#[cfg(test)] mod tests { use crate::a::One; }",
        "#[cfg(test)] fn f<A, B>() { crate::a::g(); }",
        "mod a {} mod deep { use super::a; use super::*; }",
        "use other::a::One;",
    ],
)
def test_one_way_imports_pass(b: str, tmp_path: Path) -> None:
    assert faults(crate(tmp_path, b)) == []
