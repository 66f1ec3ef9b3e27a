//! Python's literals, as `repr` writes them.

use cfpq_graph::Value;

/// How deep lists and dicts may nest.
const DEPTH: usize = 64;

/// Fails with what is wrong.
pub(super) fn literal(text: &str) -> Result<Value, String> {
    let mut parser = Parser { rest: text };
    let value = parser.value(0)?;
    match parser.rest.trim().is_empty() {
        true => Ok(value),
        false => Err(parser.expected("the end of the line")),
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl Parser<'_> {
    fn expected(&self, what: &str) -> String {
        match self.rest.trim().chars().take(20).collect::<String>() {
            found if found.is_empty() => format!("expected {what}, but the line ends"),
            found => format!("expected {what} at {found:?}"),
        }
    }

    fn eat(&mut self, mark: char) -> bool {
        let rest = self.rest.trim_start().strip_prefix(mark);
        rest.map(|rest| self.rest = rest).is_some()
    }

    fn value(&mut self, depth: usize) -> Result<Value, String> {
        if depth > DEPTH {
            return Err(format!("values are nested more than {DEPTH} deep"));
        }
        for (open, close) in [('{', '}'), ('[', ']'), ('(', ')')] {
            if self.eat(open) {
                return self.collection(close, depth + 1);
            }
        }
        self.rest = self.rest.trim_start();
        // Python 2 puts a `u` before a string.
        let unmarked = self.rest.strip_prefix('u').unwrap_or(self.rest);
        if let Some(quote) = unmarked.chars().next().filter(|c| "'\"".contains(*c)) {
            self.rest = &unmarked[1..];
            return self.string(quote);
        }
        let is_part = |c: char| c.is_ascii_alphanumeric() || "_.+-".contains(c);
        let rest = self.rest.trim_start_matches(is_part);
        let word = &self.rest[..self.rest.len() - rest.len()];
        // NumPy 2 wraps its scalars, as in `np.float64(0.5)`.
        let wrappers = ["np.float", "np.int", "np.uint", "np.str_"];
        if let Some(inside) = rest.strip_prefix('(')
            && wrappers.iter().any(|name| word.starts_with(name))
        {
            self.rest = inside;
            let value = self.value(depth + 1)?;
            return (self.eat(')').then_some(value)).ok_or_else(|| self.expected(")"));
        }
        let value = scalar(word).ok_or_else(|| self.expected("a plain value"))?;
        self.rest = rest;
        Ok(value)
    }

    /// A dict is a map. A list, a tuple and a set are lists.
    fn collection(&mut self, close: char, depth: usize) -> Result<Value, String> {
        let (mut items, mut entries) = (Vec::new(), Vec::new());
        while !self.eat(close) {
            let item = self.value(depth)?;
            if close == '}' && items.is_empty() && self.eat(':') {
                entries.push((super::value::text(&item).into(), self.value(depth)?));
            } else if entries.is_empty() {
                items.push(item);
            } else {
                return Err(self.expected(":"));
            }
            if !self.eat(',') && !self.rest.trim_start().starts_with(close) {
                return Err(self.expected(&format!("a comma or {close}")));
            }
        }
        Ok(match close == '}' && items.is_empty() {
            true => Value::Map(entries),
            false => Value::List(items),
        })
    }

    fn string(&mut self, quote: char) -> Result<Value, String> {
        let (mut text, mut chars) = (String::new(), self.rest.chars());
        loop {
            match chars.next().ok_or("a string is never closed")? {
                '\\' => text.push(escaped(&mut chars).ok_or("a string has a bad escape")?),
                c if c == quote => break,
                c => text.push(c),
            }
        }
        self.rest = chars.as_str();
        Ok(Value::String(text.into()))
    }
}

fn escaped(chars: &mut std::str::Chars) -> Option<char> {
    let digits = match chars.next()? {
        'n' => return Some('\n'),
        'r' => return Some('\r'),
        't' => return Some('\t'),
        c @ ('\\' | '\'' | '"') => return Some(c),
        'x' => 2,
        'u' => 4,
        'U' => 8,
        _ => return None,
    };
    let code = (0..digits).try_fold(0, |code, _| Some(code << 4 | chars.next()?.to_digit(16)?));
    char::from_u32(code?)
}

fn scalar(word: &str) -> Option<Value> {
    let digits = word.strip_prefix('-').unwrap_or(word);
    Some(match word {
        "None" => Value::Null,
        "True" | "np.True_" => Value::Bool(true),
        "False" | "np.False_" => Value::Bool(false),
        // An integer that is too large for a property keeps its digits as text.
        _ if !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit()) => {
            (word.parse()).map_or_else(|_| Value::String(word.into()), Value::Int)
        }
        _ => Value::Float(word.parse().ok()?),
    })
}
