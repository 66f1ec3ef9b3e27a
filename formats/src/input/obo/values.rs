//! The properties that OBO's clauses give, whether a file has them as text or as OBO Graphs.

use std::sync::Arc;

use cfpq_graph::Value;
use foldhash::HashSet;

use super::syntax::{cited, cut_qualifiers, quoted, reference, unescaped};
use crate::input::draft::{Fact, Shape};
use crate::input::rdf::{XSD, typed};

const SCOPES: [&str; 4] = ["EXACT", "BROAD", "NARROW", "RELATED"];

/// Whether a tag has one value, as against a list.
pub fn is_single(tag: &str) -> bool {
    let tags = [
        "name",
        "namespace",
        "def",
        "comment",
        "created_by",
        "creation_date",
        "builtin",
    ];
    tags.contains(&tag) || tag.starts_with("is_")
}

/// The scope that a word such as `exact` names.
pub fn scope(word: &str) -> Option<&'static str> {
    SCOPES
        .into_iter()
        .find(|scope| scope.eq_ignore_ascii_case(word))
}

fn list<'a>(texts: impl IntoIterator<Item = &'a String>) -> Value {
    Value::List(texts.into_iter().map(|text| text.as_str().into()).collect())
}

fn plain(tag: &str, text: &str) -> Value {
    match text.parse() {
        Ok(flag) if tag.starts_with("is_") => Value::Bool(flag),
        _ => text.into(),
    }
}

/// An edge keeps its qualifiers as written, and has each of their keys as a list.
pub fn edge_properties(written: &str, pairs: &[(&str, &str)]) -> Vec<(Arc<str>, Value)> {
    if written.is_empty() {
        return Vec::new();
    }
    let mut properties = vec![("qualifiers".into(), written.into())];
    let mut pairs = Vec::from_iter(pairs.iter().filter(|(key, _)| *key != "qualifiers"));
    pairs.sort_by_key(|(key, _)| key);
    for same in pairs.chunk_by(|a, b| a.0 == b.0) {
        let values = same
            .iter()
            .map(|(_, value)| unescaped(value).as_str().into());
        properties.push((unescaped(same[0].0).into(), Value::List(values.collect())));
    }
    properties
}

/// Makes facts, which share their keys.
#[derive(Default)]
pub struct Facts(HashSet<Arc<str>>);

impl Facts {
    fn fact(&mut self, key: &str, value: Value, shape: Shape) -> Fact {
        let key = self.0.get(key).cloned().unwrap_or_else(|| {
            let key = Arc::<str>::from(key);
            self.0.insert(key.clone());
            key
        });
        Fact::new(&key, value, shape)
    }

    /// A clause whose value is not taken apart.
    pub fn as_written(&mut self, tag: &str, value: &str) -> Fact {
        self.fact(tag, plain(tag, &unescaped(value)), Shape::Any)
    }

    pub fn text(&mut self, tag: &str, text: &str) -> Fact {
        let shape = if is_single(tag) {
            Shape::One
        } else {
            Shape::List
        };
        self.fact(tag, plain(tag, text), shape)
    }

    pub fn def(&mut self, text: &str, ids: &[String]) -> Fact {
        self.text("def", text).with("xref", list(ids))
    }

    pub fn synonym(&mut self, text: &str, scope: Option<&str>, kind: &str, ids: &[String]) -> Fact {
        (self.text("synonym", text))
            .with("scope", scope.unwrap_or("RELATED").into())
            .with("type", kind.into())
            .with("xref", list(ids))
    }

    pub fn xref(&mut self, id: &str, description: &str) -> Fact {
        self.text("xref", id)
            .with("description", description.into())
    }

    pub fn property_value(&mut self, key: &str, text: &str, datatype: &str) -> Fact {
        let value = match datatype.strip_prefix("xsd:") {
            Some(name) => typed(text, &[XSD, name].concat()),
            None => typed(text, datatype),
        };
        self.fact(key, value, Shape::List)
    }

    /// Takes a clause apart. Fails with what its tag takes.
    pub fn parsed(&mut self, tag: &str, value: &str) -> Result<Fact, &'static str> {
        let (value, mut qualifiers) = cut_qualifiers(value);
        let old_scope = tag.strip_suffix("_synonym").and_then(scope);
        let fact = match tag {
            "xref" => {
                let (id, description) = reference(value);
                self.xref(&id, &description)
            }
            "property_value" => (self.parsed_property_value(value))
                .ok_or("a relation, a value and perhaps a datatype")?,
            _ if ["def", "synonym"].contains(&tag) || old_scope.is_some() => {
                let wanted = match tag {
                    "def" => "a quoted text and a [list] of references",
                    _ => "a quoted text, a scope, perhaps a type, and a [list] of references",
                };
                let cited = cited(value).ok_or(wanted)?;
                if qualifiers.is_empty() {
                    qualifiers = cited.qualifiers;
                }
                let stated = cited.words.first().and_then(|word| scope(word));
                match (tag, &cited.words[usize::from(stated.is_some())..]) {
                    ("def", _) if cited.words.is_empty() => self.def(&cited.text, &cited.ids),
                    ("def", _) | (_, [_, _, ..]) => return Err(wanted),
                    (_, kind) => {
                        let kind = unescaped(kind.first().unwrap_or(&""));
                        self.synonym(&cited.text, stated.or(old_scope), &kind, &cited.ids)
                    }
                }
            }
            _ => self.text(tag, &unescaped(value)),
        };
        Ok(fact.with("qualifiers", qualifiers.into()))
    }

    fn parsed_property_value(&mut self, value: &str) -> Option<Fact> {
        let (key, rest) = value.split_once(char::is_whitespace)?;
        let rest = rest.trim_start();
        let word = || rest.split_once(char::is_whitespace).unwrap_or((rest, ""));
        let (text, datatype) = if rest.starts_with('"') {
            quoted(rest)?
        } else {
            word()
        };
        let datatype = datatype.trim();
        // Some writers put a colon after the relation.
        let key = unescaped(
            key.strip_suffix(':')
                .filter(|k| !k.is_empty())
                .unwrap_or(key),
        );
        (!datatype.contains(char::is_whitespace))
            .then(|| self.property_value(&key, &unescaped(text), &unescaped(datatype)))
    }
}
