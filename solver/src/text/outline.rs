//! The layout of a file of rules: its sections, and where each rule's head ends.

use cfpq_store::error::Result;

use super::lines::{Line, unquoted};

const ARROWS: [&str; 2] = ["->", "→"];

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Rules,
    Start,
    Terminals,
    /// Advice to another solver.
    Hints,
}

const TITLES: [(&str, Section); 7] = [
    ("Production:", Section::Rules),
    ("Productions:", Section::Rules),
    ("Count:", Section::Start),
    ("Start:", Section::Start),
    ("Terminal:", Section::Terminals),
    ("Insert:", Section::Hints),
    ("Follow:", Section::Hints),
];

pub(super) struct Production<'a> {
    pub line: Line<'a>,
    pub head: &'a str,
    pub body: &'a str,
}

#[derive(Default)]
pub(super) struct Outline<'a> {
    /// Never empty.
    pub productions: Vec<Production<'a>>,
    /// The start symbols that the text names, and where.
    pub starts: Vec<(Line<'a>, &'a str)>,
    /// The symbols that it declares to be terminals.
    pub terminals: Vec<&'a str>,
    pub has_arrows: bool,
    pub has_sections: bool,
}

fn split_at_arrow(text: &str) -> Option<(&str, &str)> {
    unquoted(text).find_map(|at| {
        let after = |arrow| text[at..].strip_prefix(arrow);
        Some((text[..at].trim(), ARROWS.into_iter().find_map(after)?))
    })
}

fn names(text: &str) -> impl Iterator<Item = &str> {
    let parts = text.split(|character: char| character.is_whitespace() || character == ',');
    parts.filter(|name| !name.is_empty())
}

impl<'a> Outline<'a> {
    /// There is at least one line.
    pub(super) fn of(lines: &[Line<'a>]) -> Result<Self> {
        let mut outline = Self::default();
        let mut rules = outline.read_sections(lines)?;
        outline.read_lists(&mut rules);
        outline.has_arrows = rules.iter().any(|line| split_at_arrow(line.text).is_some());
        // One line of words is likelier a rule that lacks its arrow than a normal form.
        if let ([only], false) = (&rules[..], outline.has_sections) {
            outline.has_arrows |= !only.text.contains('\t');
        }
        for line in rules {
            let (head, body) = outline.split(line)?;
            outline.productions.push(Production { line, head, body });
        }
        if outline.productions.is_empty() {
            return Err(lines[0].error("it has no rules"));
        }
        Ok(outline)
    }

    /// Returns the lines that hold rules.
    fn read_sections(&mut self, lines: &[Line<'a>]) -> Result<Vec<Line<'a>>> {
        let (mut section, mut rules, mut unanswered) = (Section::Rules, Vec::new(), None);
        for &line in lines {
            let mut text = line.text;
            let titled = |&(title, section)| Some((section, text.strip_prefix::<&str>(title)?));
            if split_at_arrow(text).is_some() {
                section = Section::Rules;
            } else if let Some((next, rest)) = TITLES.iter().find_map(titled) {
                (section, text, self.has_sections) = (next, rest.trim(), true);
                unanswered = unanswered.or((section == Section::Start).then_some(line));
            }
            match section {
                _ if text.is_empty() => {}
                Section::Rules => rules.push(Line { text, ..line }),
                Section::Start if unanswered.take().is_some() => {
                    self.starts.extend(names(text).map(|name| (line, name)));
                }
                Section::Start => {
                    return Err(line.error("rules after the start symbol need 'Production:'"));
                }
                Section::Terminals => self.terminals.extend(names(text)),
                Section::Hints => {}
            }
        }
        match unanswered {
            Some(line) => Err(line.error("expected the start symbol on the next line")),
            None => Ok(rules),
        }
    }

    /// Older files of CFPQ_Data begin with a line of the nonterminals, from the start on, and a
    /// line of the terminals.
    fn read_lists(&mut self, rules: &mut Vec<Line<'a>>) {
        if let [first, second, third, ..] = rules[..]
            && [first, second]
                .iter()
                .all(|list| split_at_arrow(list.text).is_none())
            && let Some((head, _)) = split_at_arrow(third.text)
            && names(first.text).any(|name| name == head)
        {
            self.starts
                .extend(names(first.text).next().map(|name| (first, name)));
            rules.drain(..2);
        }
    }

    fn split(&self, line: Line<'a>) -> Result<(&'a str, &'a str)> {
        let text = line.text;
        if !self.has_arrows {
            let (head, body) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
            // So a rule with a mistyped arrow, or a file of edges, does not pass for a grammar.
            let is_symbol = |word: &str| word.contains(char::is_alphanumeric) || word == "$";
            let is_head = head.contains(char::is_alphabetic) && !head.contains([':', '=', ',']);
            if !is_head || !body.split_whitespace().all(is_symbol) || text.contains('|') {
                return Err(line.error("expected '->' after the rule's head"));
            }
            return Ok((head, body));
        }
        match (split_at_arrow(text), self.productions.last()) {
            (Some((_, body)), _) if split_at_arrow(body).is_some() => {
                Err(line.error("a second '->': rules are separated by ';' or a line break"))
            }
            (Some(parts), _) => Ok(parts),
            (None, Some(last)) if text.starts_with('|') => Ok((last.head, &text[1..])),
            (None, _) => Err(line.error("expected '->' after the rule's head")),
        }
    }
}
