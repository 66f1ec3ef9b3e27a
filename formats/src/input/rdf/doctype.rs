//! What an XML document declares in its DOCTYPE: entities, and defaults for attributes.

use std::io;
use std::rc::Rc;

use foldhash::HashMap;

use super::xml::refusal;

/// Entities and defaults may add this many bytes, and [`GROWTH`] more for each byte read so far.
const FREE_BYTES: usize = 1 << 20;
const GROWTH: usize = 20;
/// How deeply entities may lie within each other.
const DEPTH: usize = 32;

enum Entity {
    Text(Rc<str>),
    /// Its address.
    External(String),
}

#[derive(Default)]
pub struct Doctype {
    /// The name of a parameter entity starts with `%`.
    entities: HashMap<String, Entity>,
    /// For an element, the names of attributes and their defaults.
    defaults: HashMap<Vec<u8>, Vec<(String, String)>>,
    earned: usize,
    spent: usize,
}

impl Doctype {
    /// Counts bytes of the file.
    pub fn earn(&mut self, bytes: usize) {
        self.earned += GROWTH * bytes;
    }

    fn spend(&mut self, bytes: usize, what: impl FnOnce() -> String) -> io::Result<()> {
        self.spent += bytes;
        if self.spent > FREE_BYTES + self.earned {
            return Err(refusal(format!(
                "{} expands past the limit: a DOCTYPE may add {} MiB, and {GROWTH} times the size \
                 of the file",
                what(),
                FREE_BYTES >> 20
            )));
        }
        Ok(())
    }

    /// The text of an entity that is the innermost of `depth`.
    pub fn entity(&mut self, name: &str, depth: usize) -> io::Result<Rc<str>> {
        let cause = match self.entities.get(name) {
            Some(Entity::Text(text)) if depth <= DEPTH => {
                let text = text.clone();
                self.spend(text.len(), || format!("the entity {name}"))?;
                return Ok(text);
            }
            Some(Entity::Text(_)) => {
                format!(
                    "refers to itself, or lies past the limit of {DEPTH} entities within each other"
                )
            }
            Some(Entity::External(address)) => {
                format!(
                    "is external, and nothing is fetched: put the text of {address} in its place"
                )
            }
            None => "is not declared in the file".into(),
        };
        Err(refusal(format!("the entity {name} {cause}")))
    }

    pub fn defaults(&mut self, element: &[u8]) -> io::Result<Vec<(String, String)>> {
        let defaults = self.defaults.get(element).cloned().unwrap_or_default();
        let bytes = defaults.iter().map(|(name, v)| name.len() + v.len()).sum();
        self.spend(bytes, || "an ATTLIST".into())?;
        Ok(defaults)
    }

    /// Reads a DOCTYPE that lacks its first `<`. An external DTD is left alone.
    pub fn read(&mut self, doctype: &str) -> io::Result<()> {
        let mut rest = doctype;
        if !words(&mut rest)?
            .first()
            .is_some_and(|w| w.eq_ignore_ascii_case("!DOCTYPE"))
        {
            return Err(refusal("expected a comment, CDATA or a DOCTYPE after <!"));
        }
        self.read_declarations(rest, 0)
    }

    fn read_declarations(&mut self, mut rest: &str, depth: usize) -> io::Result<()> {
        loop {
            rest = rest.trim_start();
            let after = |end| rest.split_once(end).ok_or_else(|| damaged(rest));
            if rest.is_empty() || rest.starts_with(']') {
                return Ok(());
            } else if rest.starts_with("<!--") {
                rest = after("-->")?.1;
            } else if rest.starts_with("<?") {
                rest = after("?>")?.1;
            } else if rest.starts_with('%') {
                let name;
                (name, rest) = after(";")?;
                let text = self.entity(name, depth + 1)?;
                self.read_declarations(&text, depth + 1)?;
            } else {
                let whole = rest;
                match words(&mut rest)?[..] {
                    ["<!ENTITY", "%", name, ref value @ ..] => {
                        self.declare(format!("%{name}"), value)
                            .ok_or_else(|| damaged(whole))?;
                    }
                    ["<!ENTITY", name, ref value @ ..] => {
                        self.declare(name.into(), value)
                            .ok_or_else(|| damaged(whole))?;
                    }
                    ["<!ATTLIST", element, ref words @ ..] => self.declare_defaults(element, words),
                    ["<!ELEMENT" | "<!NOTATION", ..] => {}
                    _ => return Err(damaged(whole)),
                }
            }
        }
    }

    /// The first declaration of a name holds.
    fn declare(&mut self, name: String, value: &[&str]) -> Option<()> {
        let entity = match value {
            [text] => Entity::Text(with_characters(unquoted(text)?).into()),
            ["SYSTEM", address, ..] | ["PUBLIC", _, address, ..] => {
                Entity::External((*address).into())
            }
            _ => return None,
        };
        self.entities.entry(name).or_insert(entity);
        Some(())
    }

    /// Each attribute has its name, its type, and then a default or a word that says it has none.
    fn declare_defaults(&mut self, element: &str, words: &[&str]) {
        let ends =
            |word: &&str| unquoted(word).is_some() || ["#IMPLIED", "#REQUIRED"].contains(word);
        for attribute in words.split_inclusive(ends) {
            if let [name, .., last] = attribute
                && let Some(value) = unquoted(last)
            {
                let known = self.defaults.entry(element.into()).or_default();
                if known.iter().all(|(other, _)| other != name) {
                    known.push(((*name).into(), value.into()));
                }
            }
        }
    }
}

fn damaged(rest: &str) -> io::Error {
    let start: String = rest.chars().take(40).collect();
    refusal(format!("the DOCTYPE is damaged at {start:?}"))
}

/// Takes the words and quoted texts up to a `>` or a `[`, and that too.
fn words<'a>(rest: &mut &'a str) -> io::Result<Vec<&'a str>> {
    let (whole, mut words) = (*rest, Vec::new());
    loop {
        let text = rest.trim_start();
        let end = match text.chars().next() {
            Some('>' | '[') => {
                *rest = &text[1..];
                return Ok(words);
            }
            Some(quote @ ('"' | '\'')) => text[1..].find(quote).map(|end| end + 2),
            _ => text.find(|c: char| c.is_whitespace() || "\"'>[".contains(c)),
        };
        let word;
        (word, *rest) = text.split_at(end.ok_or_else(|| damaged(whole))?);
        words.push(word);
    }
}

fn unquoted(word: &str) -> Option<&str> {
    word.strip_prefix(['"', '\''])?.strip_suffix(['"', '\''])
}

/// References to characters are resolved where an entity is declared, and others where it is used.
fn with_characters(value: &str) -> String {
    let mut parts = value.split("&#");
    let mut text = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let resolved = part.split_once(';').and_then(|(number, rest)| {
            let code = match number.strip_prefix('x') {
                Some(digits) => u32::from_str_radix(digits, 16),
                None => number.parse(),
            };
            Some((char::from_u32(code.ok()?)?, rest))
        });
        match resolved {
            Some((character, rest)) => text.extend([character].into_iter().chain(rest.chars())),
            None => text.extend(["&#", part]),
        }
    }
    text
}
