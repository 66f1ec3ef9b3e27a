//! Rules as in a textbook: `S -> a S b | a b`.

use cfpq_store::error::Result;
use cfpq_store::graph::Graph;
use hashbrown::HashMap;

use super::{Line, terminal};
use crate::grammar::{Body, Grammar, Rule, RuleId, Term};

/// How deep brackets may nest.
const MAX_DEPTH: usize = 100;

const OPERATORS: [char; 6] = ['|', '(', ')', '*', '+', '?'];
const ARROWS: [&str; 2] = ["->", "→"];
const EMPTY_WORDS: [&str; 4] = ["epsilon", "eps", "ε", "$"];

pub(super) fn parse(lines: &[Line], graph: &Graph) -> Result<Grammar> {
    let mut heads = HashMap::new();
    let mut rules: Vec<(&str, Vec<Term>)> = Vec::new();
    let mut bodies = Vec::new();
    for &line in lines {
        let (head, body) = split(line)?;
        let rule = *heads.entry(head).or_insert_with(|| {
            rules.push((head, Vec::new()));
            RuleId(rules.len() - 1)
        });
        bodies.push((line, rule, body));
    }
    for (line, rule, rest) in bodies {
        let mut parser = Parser {
            line,
            rest,
            heads: &heads,
            graph,
        };
        rules[rule.0].1.push(parser.choice(0)?);
        if !parser.rest.is_empty() {
            return Err(line.error("a ')' has no '('"));
        }
    }
    let rules = rules.into_iter().map(|(name, bodies)| Rule {
        name: name.into(),
        body: Body::Term(Term::Choice(bodies)),
    });
    Ok(Grammar {
        start: Term::Call(RuleId(0)),
        rules: rules.collect(),
        ..Grammar::default()
    })
}

fn ends_symbol(character: char) -> bool {
    character.is_whitespace() || OPERATORS.contains(&character)
}

fn split<'a>(line: Line<'a>) -> Result<(&'a str, &'a str)> {
    let parts = ARROWS.iter().find_map(|arrow| line.text.split_once(arrow));
    let (head, body) = parts.ok_or_else(|| line.error("expected '->' after the rule's head"))?;
    let head = head.trim();
    if head.is_empty() || head.contains(ends_symbol) || EMPTY_WORDS.contains(&head) {
        return Err(line.error("expected one nonterminal before '->'"));
    }
    if ARROWS
        .iter()
        .any(|arrow| head.contains(arrow) || body.contains(arrow))
    {
        return Err(line.error("a second '->': rules are separated by ';' or a line break"));
    }
    Ok((head, body))
}

struct Parser<'a> {
    line: Line<'a>,
    rest: &'a str,
    heads: &'a HashMap<&'a str, RuleId>,
    graph: &'a Graph,
}

impl Parser<'_> {
    /// Takes the next character if it is one of these.
    fn take(&mut self, wanted: &[char]) -> Option<char> {
        self.rest = self.rest.trim_start();
        let next = self
            .rest
            .chars()
            .next()
            .filter(|next| wanted.contains(next))?;
        self.rest = &self.rest[next.len_utf8()..];
        Some(next)
    }

    fn choice(&mut self, depth: usize) -> Result<Term> {
        let mut alternatives = Vec::new();
        loop {
            let mut parts = Vec::new();
            while let Some(atom) = self.atom(depth)? {
                parts.push(self.repeated(atom));
            }
            alternatives.push(Term::Sequence(parts));
            if self.take(&['|']).is_none() {
                return Ok(Term::Choice(alternatives));
            }
        }
    }

    /// Any run of `*`, `+` and `?` comes to one repeat.
    fn repeated(&mut self, atom: Term) -> Term {
        let (mut min, mut max) = (1, Some(1));
        while let Some(operator) = self.take(&['*', '+', '?']) {
            min = if operator == '+' { min } else { 0 };
            max = max.filter(|_| operator == '?');
        }
        if (min, max) == (1, Some(1)) {
            atom
        } else {
            atom.repeat(min, max)
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Option<Term>> {
        match self.take(&['(', '*', '+', '?']) {
            Some('(') if depth >= MAX_DEPTH => {
                return Err(self
                    .line
                    .error(format!("brackets may nest at most {MAX_DEPTH} deep")));
            }
            Some('(') => {
                let inner = self.choice(depth + 1)?;
                self.take(&[')'])
                    .ok_or_else(|| self.line.error("a '(' has no ')'"))?;
                return Ok(Some(inner));
            }
            Some(operator) => return Err(self.line.error(format!("'{operator}' follows nothing"))),
            None => {}
        }
        let (symbol, rest) = self
            .rest
            .split_at(self.rest.find(ends_symbol).unwrap_or(self.rest.len()));
        self.rest = rest;
        Ok(match self.heads.get(symbol) {
            _ if symbol.is_empty() => None,
            Some(&rule) => Some(Term::Call(rule)),
            None if EMPTY_WORDS.contains(&symbol) => Some(Term::EMPTY_WORD),
            None => Some(terminal(symbol, self.graph)),
        })
    }
}
