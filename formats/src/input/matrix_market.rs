//! Matrix Market: each entry of a sparse matrix is an edge from its row to its column.
//!
//! The standard counts from 1, but CFPQ_Data counts from 0 under the same header. Ids are taken as
//! written, which is right for both.

use std::fmt::Write;
use std::sync::Arc;

use cfpq_graph::Value;

use super::Load;
use super::cell::{Cell, Stated};
use super::file::File;
use super::start::Start;
use crate::error::Fault;

const NO_BANNER: &str = "expected `%%MatrixMarket matrix coordinate`, a type and a symmetry";

struct Banner {
    /// The type of an entry's value, if it has one.
    values: Option<Stated>,
    symmetric: bool,
}

fn banner(line: &str) -> Result<Banner, &'static str> {
    let line = line.to_lowercase();
    let words: Vec<&str> = line.split_whitespace().collect();
    let ["%%matrixmarket", "matrix", "coordinate", field, symmetry] = words[..] else {
        return Err(NO_BANNER);
    };
    Ok(Banner {
        values: match field {
            "pattern" => None,
            "integer" => Some(Stated::Int),
            "real" | "double" => Some(Stated::Float),
            _ => return Err("the type must be pattern, integer or real"),
        },
        symmetric: match symmetry {
            "general" => false,
            "symmetric" => true,
            _ => return Err("the symmetry must be general or symmetric"),
        },
    })
}

pub(super) fn shows(start: &Start) -> bool {
    start.starts(&["%%matrixmarket"])
}

/// The line below the banner.
struct Sizes {
    line: usize,
    sides: [u64; 2],
    entries: u64,
}

fn sizes(text: &str, line: usize) -> Result<Sizes, Fault> {
    let sizes: Result<Vec<u64>, _> = text.split_whitespace().map(str::parse).collect();
    let Ok(&[rows, columns, entries]) = sizes.as_deref() else {
        let cause = "expected the numbers of rows, columns and entries";
        return Err(Fault::at(line, cause));
    };
    Ok(Sizes {
        line,
        sides: [rows, columns],
        entries,
    })
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let (kind, keys) = (file.edge_type()?, [Arc::from("value")]);
    let (mut head, mut declared) = (None, None::<Sizes>);
    let (mut entries, mut id) = (0, String::new());
    file.for_each_line(|line, text| {
        let text = text.trim();
        match (&head, &declared) {
            _ if text.is_empty() => {}
            (None, _) => head = Some((line, banner(text).map_err(|why| Fault::at(line, why))?)),
            _ if text.starts_with('%') => {}
            (_, None) => declared = Some(sizes(text, line)?),
            (Some((_, banner)), Some(sizes)) => {
                let (ends, value) =
                    entry(text, sizes.sides, banner).map_err(|why| Fault::at(line, why))?;
                let [from, to] = ends.map(|end| {
                    id.clear();
                    let _ = write!(id, "{end}");
                    load.draft.node(&id)
                });
                let cell = value.map(Cell::Typed);
                let cells = cell.as_slice();
                let keys = &keys[..cells.len()];
                load.draft.edge(kind, [from, to], keys, cells);
                if banner.symmetric && from != to {
                    load.draft.edge(kind, [to, from], keys, cells);
                }
                entries += 1;
            }
        }
        Ok(())
    })?;
    let Some((line, _)) = head else {
        return Err(Fault::at(1, NO_BANNER));
    };
    let sizes = declared.map_or_else(|| sizes("", line + 1), Ok)?;
    if entries != sizes.entries {
        let cause = format!(
            "{} entries are declared, but {entries} follow",
            sizes.entries
        );
        return Err(Fault::at(sizes.line, cause));
    }
    load.matrix_size = load.matrix_size.max(sizes.sides[0].max(sizes.sides[1]));
    Ok(())
}

fn entry(
    text: &str,
    sizes: [u64; 2],
    banner: &Banner,
) -> Result<([u64; 2], Option<Value>), String> {
    let mut fields = text.split_whitespace();
    let mut index = |size| {
        let index = fields.next().and_then(|field| field.parse().ok());
        (index.filter(|&index| index <= size)).ok_or_else(|| {
            format!(
                "expected a row and a column within {} by {}",
                sizes[0], sizes[1]
            )
        })
    };
    let ends = [index(sizes[0])?, index(sizes[1])?];
    match (banner.values, fields.next(), fields.next()) {
        (None, None, _) => Ok((ends, None)),
        (Some(stated), Some(value), None) => match stated.read(value) {
            Ok(value) => Ok((ends, Some(value))),
            Err(what) => Err(format!("the value must be {what}, not {value:?}")),
        },
        (None, ..) => Err("expected only a row and a column".into()),
        (Some(_), ..) => Err("expected a row, a column and a value".into()),
    }
}
