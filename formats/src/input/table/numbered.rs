//! A quick way through the rows that the largest files consist of, such as `12 34 call`.
//!
//! It takes a line only if that is two plain numbers and perhaps a word, with one delimiter between
//! them, so that quotes, comments, padding and faults are all left to the general reader.

use super::plan::{Column, Role};
use crate::input::draft::Draft;

/// How many rows have their nodes looked up together. That lets the misses of the cache overlap.
const RUN: usize = 64;
/// More digits may not fit an `i64`.
const MOST_DIGITS: usize = 18;

pub struct Numbered<'a> {
    roles: Vec<Role>,
    delimiter: u8,
    /// The type of a table that has no column for it.
    default: &'a str,
}

impl<'a> Numbered<'a> {
    /// Nothing, unless the first columns are the ends and any type, and a row may end after them.
    pub fn new(
        columns: &[Column],
        least: usize,
        delimiter: char,
        default: Option<&'a str>,
    ) -> Option<Self> {
        let role = |column: &Column| match column {
            Column::Role(role @ (Role::From | Role::To | Role::Type)) => Some(*role),
            _ => None,
        };
        let roles = Vec::from_iter(columns.iter().map_while(role));
        let is_property = |column: &Column| column.key().is_some();
        let fits = least <= roles.len() && columns[roles.len()..].iter().all(is_property);
        (fits && "\t,;| ".contains(delimiter)).then_some(Self {
            roles,
            delimiter: delimiter as u8,
            default: default.unwrap_or_default(),
        })
    }

    /// Adds the edges of as many lines as it can. Returns how many bytes and lines those were.
    pub fn take(&self, text: &str, draft: &mut Draft) -> (usize, usize) {
        let (mut at, mut lines) = (0, 0);
        let mut rows = Vec::new();
        loop {
            while rows.len() < RUN
                && let Some((row, end)) = self.row(text, at)
            {
                rows.push(row);
                at = end;
            }
            if rows.is_empty() {
                return (at, lines);
            }
            lines += rows.len();
            draft.numbered_edges(&rows);
            rows.clear();
        }
    }

    /// The ends and the type of the line that starts at `at`, and where the next one starts.
    fn row<'t>(&'t self, text: &'t str, mut at: usize) -> Option<(([i64; 2], &'t str), usize)> {
        let (bytes, mut ends, mut kind) = (text.as_bytes(), [0; 2], self.default);
        for (column, &role) in self.roles.iter().enumerate() {
            let start = at;
            if role == Role::Type {
                bytes.get(at).filter(|byte| byte.is_ascii_alphabetic())?;
                while bytes.get(at)?.is_ascii_graphic() && bytes[at] != self.delimiter {
                    at += 1;
                }
                kind = &text[start..at];
            } else {
                let mut number = 0_i64;
                while let digit @ b'0'..=b'9' = *bytes.get(at)? {
                    number = number.wrapping_mul(10).wrapping_add((digit - b'0').into());
                    at += 1;
                }
                let digits = at - start;
                if !(1..=MOST_DIGITS).contains(&digits) || digits > 1 && bytes[start] == b'0' {
                    return None;
                }
                ends[usize::from(role == Role::To)] = number;
            }
            let is_last = column + 1 == self.roles.len();
            if bytes[at] != if is_last { b'\n' } else { self.delimiter } {
                return None;
            }
            at += 1;
        }
        Some(((ends, kind), at))
    }
}
