//! OBO ontologies: a node for each term and instance, with its other tags as properties.

pub mod graphs;
mod syntax;
mod values;

use std::collections::VecDeque;

use super::Load;
use super::draft::NodeRef;
use super::file::File;
use super::rdf::Naming;
use super::start::Start;
use crate::error::Fault;
use syntax::{cut_qualifiers, pairs, reference, unescaped, without_comment};
use values::{Facts, edge_properties, is_single};

pub(super) fn shows(start: &Start) -> bool {
    start.starts(&["format-version:", "[term]", "[typedef]", "[instance]"])
}

#[derive(Clone, Copy, PartialEq)]
enum Stanza {
    Header,
    /// Or an instance.
    Term,
    Typedef,
    Unknown,
}

/// A line of a stanza.
struct Clause {
    line: usize,
    tag: String,
    /// Without its comment, and with its escapes.
    value: String,
}

struct Reader<'a> {
    file: &'a File<'a>,
    load: &'a mut Load,
    facts: Facts,
    /// The stanza in hand, the line where it starts, and its clauses so far.
    stanza: Stanza,
    start: usize,
    clauses: Vec<Clause>,
    /// Its lines that are no clauses. They wait, so that bad records are counted in order.
    strays: VecDeque<usize>,
    loaded: usize,
    left_out: usize,
    /// The lines where a name or a comment has lost its end.
    cuts: Vec<usize>,
    /// Whether `--parse-obo` would have made a difference.
    has_syntax: bool,
}

pub(super) fn read(file: &File, load: &mut Load) -> Result<(), Fault> {
    let mut reader = Reader {
        file,
        load,
        facts: Facts::default(),
        stanza: Stanza::Header,
        start: 1,
        clauses: Vec::new(),
        strays: VecDeque::new(),
        loaded: 0,
        left_out: 0,
        cuts: Vec::new(),
        has_syntax: false,
    };
    file.for_each_line(|line, text| reader.read_line(line, text))?;
    reader.end_stanza()?;
    reader.give_notes();
    Ok(())
}

impl Reader<'_> {
    fn skip(&mut self, line: usize, cause: impl std::fmt::Display) -> Result<(), Fault> {
        self.skip_strays(line)?;
        self.load.draft.skip(self.file, Fault::at(line, cause))
    }

    fn skip_strays(&mut self, before: usize) -> Result<(), Fault> {
        while let Some(&line) = self.strays.front().filter(|&&line| line < before) {
            self.strays.pop_front();
            let cause = "expected `tag: value`, or a stanza such as [Term]";
            self.load.draft.skip(self.file, Fault::at(line, cause))?;
        }
        Ok(())
    }

    fn read_line(&mut self, line: usize, whole: &str) -> Result<(), Fault> {
        let tag = whole.split_once(':').map(|(tag, _)| tag.trim());
        let is_prose = matches!(tag, Some("name" | "comment"));
        let text = without_comment(whole, is_prose);
        if is_prose && text.len() < whole.len() && self.stanza != Stanza::Header {
            self.cuts.push(line);
        }
        let text = text.trim();
        if let Some(kind) = text.strip_prefix('[').and_then(|t| t.strip_suffix(']')) {
            self.end_stanza()?;
            self.start = line;
            self.stanza = match &*kind.trim().to_lowercase() {
                "term" | "instance" => Stanza::Term,
                "typedef" => Stanza::Typedef,
                _ => Stanza::Unknown,
            };
        } else if let Some((tag, value)) = text.split_once(':') {
            let (tag, value) = (tag.trim().into(), value.trim().into());
            self.clauses.push(Clause { line, tag, value });
        } else if !text.is_empty() {
            self.strays.push_back(line);
            if !self.file.options.lenient {
                self.skip_strays(usize::MAX)?;
            }
        }
        Ok(())
    }

    fn end_stanza(&mut self) -> Result<(), Fault> {
        let clauses = std::mem::take(&mut self.clauses);
        let mut ids = clauses.iter().filter(|clause| clause.tag == "id");
        let id = ids.next().filter(|_| ids.next().is_none());
        let id = id.map(|id| match self.file.options.parse_obo {
            true => unescaped(cut_qualifiers(&id.value).0),
            false => unescaped(&id.value),
        });
        let id = id.filter(|id| !id.is_empty());
        if let (Stanza::Typedef, Some(id)) = (self.stanza, &id) {
            self.name_relations(id, &clauses);
        }
        let is_node = self.stanza == Stanza::Term
            || self.stanza == Stanza::Typedef && self.file.options.typedefs;
        match id {
            _ if self.stanza == Stanza::Header => self.read_header(&clauses)?,
            _ if !is_node => self.left_out += 1,
            None if self.stanza == Stanza::Term => {
                self.skip(self.start, "a term must have one id")?
            }
            None => self.skip(self.start, "a typedef must have one id")?,
            Some(id) => {
                let node = self.load.draft.node(&id);
                if self.stanza == Stanza::Typedef {
                    self.load.draft.label(node, "Typedef");
                }
                self.loaded += 1;
                for clause in clauses.iter().filter(|clause| clause.tag != "id") {
                    if let Err(wanted) = self.add_clause(node, clause) {
                        self.skip(clause.line, format!("{} takes {wanted}", clause.tag))?;
                    }
                }
            }
        }
        self.skip_strays(usize::MAX)
    }

    fn read_header(&mut self, clauses: &[Clause]) -> Result<(), Fault> {
        for Clause { tag, value, .. } in clauses {
            match (&**tag, &Vec::from_iter(value.split_whitespace())[..]) {
                ("idspace", [prefix, iri, ..]) => {
                    (self.load.draft).declare(self.file, &unescaped(prefix), &unescaped(iri))?;
                }
                ("import", [import, ..]) => self.file.note(format!(
                    "it imports {import}, which is not fetched: name that file too"
                )),
                _ => {}
            }
        }
        Ok(())
    }

    /// A typedef names its relation for the files that know that by an IRI.
    fn name_relations(&mut self, id: &str, clauses: &[Clause]) {
        let relations = &mut self.load.statements.relations;
        for Clause { tag, value, .. } in clauses {
            let (value, _) = cut_qualifiers(value);
            match &**tag {
                "xref" => relations.name(reference(value).0.into(), Naming::Typedef, id.into()),
                "name" => relations.name(id.into(), Naming::Label, unescaped(value).into()),
                _ => {}
            }
        }
    }

    /// Fails, having added nothing, with what the clause's tag takes.
    fn add_clause(&mut self, node: NodeRef, clause: &Clause) -> Result<(), &'static str> {
        let (Clause { tag, value, .. }, options) = (clause, self.file.options);
        let (targets, qualifiers) = value.split_at(value.find('{').unwrap_or(value.len()));
        let words = || Vec::from_iter(targets.split_whitespace());
        let one = |kind| match words()[..] {
            [target] => Ok((kind, target)),
            _ => Err("one id"),
        };
        let (kind, target) = match (&**tag, self.stanza) {
            ("is_a", Stanza::Term) => one("subClassOf")?,
            ("is_a", _) => one("subPropertyOf")?,
            ("instance_of", _) => one("type")?,
            ("inverse_of", Stanza::Typedef) => one("inverseOf")?,
            ("domain" | "range", Stanza::Typedef) => one(tag)?,
            ("relationship", _) => match words()[..] {
                [kind, target] => (kind, target),
                _ => return Err("a type and an id"),
            },
            ("intersection_of", Stanza::Term) if options.restrictions => {
                let (kind, target) = match words()[..] {
                    [target] => ("subClassOf", target),
                    [kind, target] => (kind, target),
                    _ => return Err("an id, or a type and an id"),
                };
                self.add_value(node, clause)?;
                let ends = [node, self.load.draft.node(&unescaped(target))];
                self.load.draft.state_edge(kind, ends, Vec::new());
                return Ok(());
            }
            _ => return self.add_value(node, clause),
        };
        self.has_syntax |= !qualifiers.is_empty();
        let pairs = options.parse_obo.then(|| pairs(qualifiers, true)).flatten();
        let properties = edge_properties(qualifiers, &pairs.unwrap_or_default());
        let ends = [node, self.load.draft.node(&unescaped(target))];
        self.load.draft.state_edge(kind, ends, properties);
        Ok(())
    }

    fn add_value(&mut self, node: NodeRef, clause: &Clause) -> Result<(), &'static str> {
        let Clause { tag, value, .. } = clause;
        let fact = if self.file.options.parse_obo {
            self.facts.parsed(tag, value)?
        } else {
            self.has_syntax |= !is_single(tag) || tag == "def" || value.ends_with("\"}");
            self.facts.as_written(tag, value)
        };
        self.load.draft.state(node, fact);
        Ok(())
    }

    fn give_notes(&self) {
        let Self { file, left_out, .. } = self;
        if *left_out > 0 {
            file.note(match file.options.typedefs {
                true => format!("stanzas of unknown kinds are not loaded ({left_out} in all)"),
                false => format!(
                    "stanzas that are no terms, such as [Typedef], are not loaded ({left_out} in \
                     all); --typedefs loads those"
                ),
            });
        } else if self.loaded == 0 {
            file.note("it has no terms");
        }
        if let Some(line) = self.cuts.first() {
            file.note(format!(
                "a ! starts a comment, so names and comments are cut there ({} in all, from line \
                 {line}); \\! keeps it",
                self.cuts.len()
            ));
        }
        if self.has_syntax && !file.options.parse_obo {
            file.note(
                "values are kept as written; --parse-obo takes definitions, synonyms and xrefs apart",
            );
        }
    }
}
