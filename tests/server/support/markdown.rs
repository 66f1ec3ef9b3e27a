//! Finds the fenced blocks of the docs.

use std::fs;
use std::path::{Path, PathBuf};

/// The language given to the line `<!-- new graph -->`.
pub const NEW_GRAPH: &str = "<!-- new graph -->";

pub struct Block {
    pub line: usize,
    pub language: String,
    pub text: String,
}

/// The README and the pages under `docs/`.
pub fn pages(root: &Path) -> Vec<PathBuf> {
    let docs = fs::read_dir(root.join("docs")).into_iter().flatten();
    let mut pages: Vec<_> = docs.map(|entry| entry.unwrap().path()).collect();
    pages.push(root.join("README.md"));
    pages.retain(|page| page.is_file() && page.extension().is_some_and(|end| end == "md"));
    pages.sort();
    pages
}

pub fn blocks(page: &Path) -> Vec<Block> {
    let page = fs::read_to_string(page).unwrap();
    let mut lines = page.lines().zip(1..);
    let mut blocks = Vec::new();
    while let Some((opening, line)) = lines.next() {
        let (language, text) = if let Some((indent, language)) = opening.split_once("```")
            && indent.trim().is_empty()
        {
            let body = lines.by_ref().map(|(text, _)| text);
            let body = body.map(|text| text.strip_prefix(indent).unwrap_or(text));
            let body: Vec<_> = body.take_while(|text| *text != "```").collect();
            (language, body.join("\n"))
        } else if opening == NEW_GRAPH {
            (NEW_GRAPH, String::new())
        } else {
            continue;
        };
        let language = language.to_owned();
        blocks.push(Block {
            line,
            language,
            text,
        });
    }
    blocks
}

/// Splits a session into commands, which follow `prompt`, and their output.
/// A command goes on while one of its quotes is open.
pub fn session(text: &str, prompt: &str) -> Vec<(String, String)> {
    let mut exchanges: Vec<(String, String)> = Vec::new();
    for line in text.lines() {
        match (exchanges.last_mut(), line.strip_prefix(prompt)) {
            (Some((command, _)), _) if shlex::split(command).is_none() => {
                *command += &format!("\n{line}");
            }
            (_, Some(command)) => exchanges.push((command.to_owned(), String::new())),
            (Some((_, output)), None) => *output += &format!("{line}\n"),
            (None, None) => panic!("a session starts with `{prompt}`, not with `{line}`"),
        }
    }
    exchanges
}

/// Whether `found` is `expected`, in which `...` stands for any text in a line.
pub fn output_matches(expected: &str, found: &str) -> bool {
    let pattern = regex::escape(expected.trim_end()).replace(r"\.\.\.", ".*");
    let pattern = regex::Regex::new(&format!("^{pattern}$")).unwrap();
    pattern.is_match(found.trim_end())
}
