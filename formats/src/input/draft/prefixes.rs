//! The IRI that an id stands for, and back.

use std::borrow::Cow;
use std::collections::BTreeMap;

use crate::error::Fault;

/// Where the OBO Foundry keeps its terms.
pub const PURL: &str = "http://purl.obolibrary.org/obo/";

pub fn is_iri(id: &str) -> bool {
    id.contains("://") || id.starts_with("urn:")
}

/// The prefix and the rest of an id such as `GO:0008150`.
pub fn curie(id: &str) -> Option<(&str, &str)> {
    (id.split_once(':')).filter(|(prefix, _)| !prefix.is_empty() && !is_iri(id))
}

struct Namespace {
    iri: String,
    /// The file that declares it. With none, the user has stated it.
    file: Option<String>,
}

/// The namespace of each prefix.
#[derive(Default)]
pub struct Prefixes(BTreeMap<String, Namespace>);

impl Prefixes {
    pub fn new(stated: &[(String, String)]) -> Self {
        let entry = |(prefix, iri): (String, String)| (prefix, Namespace { iri, file: None });
        Self(stated.iter().cloned().map(entry).collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn declare(&mut self, prefix: &str, iri: &str, file: String) -> Result<(), Fault> {
        let known = self.0.entry(prefix.into()).or_insert(Namespace {
            iri: iri.into(),
            file: Some(file),
        });
        match &known.file {
            Some(other) if known.iri != iri => Err(Fault::whole(format!(
                "the prefix {prefix} is <{iri}> here, but <{}> in {other}: choose with \
                 --prefix {prefix}=IRI",
                known.iri
            ))),
            _ => Ok(()),
        }
    }

    /// The IRI that an id stands for, if it is an IRI or has a prefix.
    pub fn expand<'a>(&self, id: &'a str) -> Option<Cow<'a, str>> {
        let Some((prefix, rest)) = curie(id) else {
            return is_iri(id).then_some(id.into());
        };
        Some(Cow::Owned(match self.0.get(prefix) {
            Some(namespace) => [&namespace.iri, rest].concat(),
            None => [PURL, prefix, "_", rest].concat(),
        }))
    }

    /// The id of an IRI in the longest declared namespace that holds it, or of a PURL.
    pub fn abbreviate(&self, iri: &str) -> Option<String> {
        let declared = (self.0.iter().rev())
            .filter_map(|(prefix, space)| Some((&**prefix, iri.strip_prefix(&space.iri)?)))
            .max_by_key(|(_, rest)| std::cmp::Reverse(rest.len()));
        let purl = || {
            let name = iri.strip_prefix(PURL)?;
            let (prefix, rest) = name.rsplit_once('_')?;
            (!prefix.contains(['/', '#']) && !self.0.contains_key(prefix)).then_some((prefix, rest))
        };
        let (prefix, rest) = declared.or_else(purl)?;
        (!prefix.is_empty() && !rest.is_empty()).then(|| format!("{prefix}:{rest}"))
    }
}
