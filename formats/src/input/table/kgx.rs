//! KGX: the nodes or the edges of a graph in the Biolink model.

use super::header::{Dialect, values};
use super::plan::Role;
use crate::input::format::Format;

const PREFIX: &str = "biolink:";

const LISTS: [&str; 6] = [
    "category",
    "provided_by",
    "publications",
    "same_as",
    "synonym",
    "xref",
];

pub const DIALECT: Dialect = Dialect {
    format: Format::Kgx,
    needs: "predicate or category",
    fits: |plan| {
        plan.titled("predicate")
            .or(plan.titled("category"))
            .is_some()
    },
    // Real graphs have a few values from other vocabularies.
    shows: |plan, rows| {
        let columns = ["predicate", "category"].map(|title| plan.titled(title));
        columns.into_iter().flatten().any(|at| {
            let is_biolink = |it: &&str| it.trim_start_matches(['[', '"']).starts_with(PREFIX);
            let count = values(rows, at).filter(is_biolink).count();
            count > 0 && count * 2 >= values(rows, at).count()
        })
    },
    claim: |plan| {
        if plan.titled("subject").is_some() && plan.titled("object").is_some() {
            plan.claim("subject", Role::From);
            plan.claim("object", Role::To);
        }
        plan.claim("predicate", Role::Type);
        plan.piped = &LISTS;
        plan.labelling = Some(("category", PREFIX));
    },
};
