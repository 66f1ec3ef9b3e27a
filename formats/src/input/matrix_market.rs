//! Matrix Market: each entry of a sparse matrix is an edge from its row to its column.
//!
//! The standard counts from 1, but CFPQ_Data counts from 0 under the same header. Ids are taken as
//! written, which is right for both.

use std::sync::Arc;

use cfpq_graph::Value;

use super::cell::{Cell, Stated};
use super::draft::Draft;
use super::file::File;
use crate::error::Fault;

struct Banner {
    /// The type of an entry's value, if it has one.
    values: Option<Stated>,
    symmetric: bool,
}

fn banner(line: &str) -> Result<Banner, &'static str> {
    let line = line.to_lowercase();
    let words: Vec<&str> = line.split_whitespace().collect();
    let ["%%matrixmarket", "matrix", "coordinate", field, symmetry] = words[..] else {
        return Err("expected `%%MatrixMarket matrix coordinate`, a type and a symmetry");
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

/// Returns the size of the matrix: the greater of its numbers of rows and columns.
pub(super) fn read(file: &File, draft: &mut Draft) -> Result<u64, Fault> {
    let mut lines = file
        .text
        .lines()
        .map(str::trim)
        .zip(1..)
        .filter(|(text, _)| !text.is_empty());
    let (first, line) = lines.next().unwrap_or(("", 1));
    let banner = banner(first).map_err(|cause| Fault::at(line, cause))?;
    let mut lines = lines.filter(|(text, _)| !text.starts_with('%'));
    let (sizes, line) = lines.next().unwrap_or(("", line + 1));
    let sizes: Result<Vec<u64>, _> = sizes.split_whitespace().map(str::parse).collect();
    let Ok(&[rows, columns, declared]) = sizes.as_deref() else {
        return Err(Fault::at(
            line,
            "expected the numbers of rows, columns and entries",
        ));
    };

    let kind = file.edge_type()?;
    let keys = Vec::from_iter(banner.values.map(|_| Arc::from("value")));
    let mut entries = 0;
    for (text, line) in lines {
        file.reach(line);
        let (ends, value) =
            entry(text, [rows, columns], &banner).map_err(|cause| Fault::at(line, cause))?;
        let [from, to] = ends.map(|id| draft.node(&id.to_string()));
        let cells = value.map(Cell::Typed);
        draft.edge(kind, [from, to], &keys, cells.as_slice());
        if banner.symmetric && from != to {
            draft.edge(kind, [to, from], &keys, cells.as_slice());
        }
        entries += 1;
    }
    if entries != declared {
        return Err(Fault::at(
            line,
            format!("{declared} entries are declared, but {entries} follow"),
        ));
    }
    Ok(rows.max(columns))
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
