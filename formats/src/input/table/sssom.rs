//! SSSOM: mappings between terms, below a block of YAML whose lines start with `#`.

use foldhash::HashMap;
use yaml_rust2::parser::{Event, Parser};

use super::feed::Feed;
use super::header::Dialect;
use super::plan::Role;
use super::records::Place;
use crate::error::Fault;
use crate::input::draft::Draft;
use crate::input::file::File;
use crate::input::format::Format;

const TITLES: [&str; 3] = ["subject_id", "predicate_id", "object_id"];

const DELIMITERS: [char; 3] = ['\t', ',', ';'];

/// Aliases could repeat a longer namespace until memory runs out.
const LONGEST_IRI: usize = 2000;

pub const DIALECT: Dialect = Dialect {
    format: Format::Sssom,
    needs: "subject_id, predicate_id and object_id",
    fits: |plan| is_header(&plan.titles),
    shows: |_, _| true,
    claim: |plan| {
        for (title, role) in TITLES.into_iter().zip([Role::From, Role::Type, Role::To]) {
            plan.claim(title, role);
        }
        plan.claim("predicate_modifier", Role::Negation);
        plan.no_end = Some("sssom:NoTermFound");
    },
};

pub fn is_header(titles: &[impl AsRef<str>]) -> bool {
    let has = |title| {
        titles
            .iter()
            .any(|it| it.as_ref().eq_ignore_ascii_case(title))
    };
    TITLES.into_iter().all(has)
}

/// If the file is SSSOM, declares the prefixes of its block, and moves on to its header.
pub(super) fn read_metadata(feed: &mut Feed, file: &File, draft: &mut Draft) -> Result<(), Fault> {
    let (mut yaml, mut place) = (String::new(), feed.start());
    let lines = feed.text().split_inclusive('\n');
    let is_metadata = |line: &&str| line.trim().is_empty() || line.starts_with('#');
    let header = lines.clone().find(|line| !is_metadata(line));
    let header = header.unwrap_or_default();
    let delimiter = header.chars().find(|c| DELIMITERS.contains(c));
    let padding = |c: char| c.is_whitespace() || Some(c) == delimiter;
    for line in lines.take_while(is_metadata) {
        // Spreadsheets pad each line with delimiters.
        let text = line.get(1..).unwrap_or_default();
        yaml.extend([text.trim_end_matches(padding), "\n"]);
        place = Place {
            left: place.left - line.len(),
            line: place.line + 1,
        };
    }
    let titles = header.split(DELIMITERS);
    let titles: Vec<_> = titles.map(|it| it.trim().trim_matches('"')).collect();
    if !is_header(&titles) || file.options.format == Some(Format::Table) {
        return Ok(());
    }
    for (prefix, iri) in curie_map(&yaml)? {
        draft.declare(file, &prefix, &iri)?;
    }
    feed.advance(place);
    Ok(())
}

/// Follows the parser's events, since a tree of YAML can expand without bound by its aliases.
fn curie_map(yaml: &str) -> Result<Vec<(String, String)>, Fault> {
    let mut parser = Parser::new_from_str(yaml);
    let (mut prefixes, mut anchors) = (Vec::new(), HashMap::default());
    // For each open collection, whether it is a mapping, and the key whose value comes next.
    let mut open: Vec<(bool, Option<String>)> = Vec::new();
    loop {
        let (event, marker) = parser.next_token().map_err(|error| {
            let cause = format!("the # block is not valid YAML: {}", error.info());
            Fault::at(error.marker().line(), cause)
        })?;
        let scalar = match event {
            Event::StreamEnd => return Ok(prefixes),
            Event::MappingStart(..) | Event::SequenceStart(..) => {
                open.push((matches!(event, Event::MappingStart(..)), None));
                continue;
            }
            Event::MappingEnd | Event::SequenceEnd => open.pop().and(None),
            Event::Scalar(text, _, anchor, _) => {
                anchors.insert(anchor, text.clone());
                Some(text)
            }
            Event::Alias(anchor) if open.len() == 2 => anchors.get(&anchor).cloned(),
            Event::Alias(_) => None,
            _ => continue,
        };
        let is_in_map = matches!(&open[..], [(_, Some(key)), _] if key == "curie_map");
        let Some((true, key)) = open.last_mut() else {
            continue;
        };
        match (key.take(), scalar) {
            (None, scalar) => *key = Some(scalar.unwrap_or_default()),
            (Some(_), _) if !is_in_map => {}
            (Some(prefix), Some(iri)) if iri.contains(':') && iri.len() <= LONGEST_IRI => {
                prefixes.push((prefix, iri));
            }
            (Some(prefix), _) => {
                let cause = format!("curie_map gives no IRI for the prefix {prefix:?}");
                return Err(Fault::at(marker.line(), cause));
            }
        }
    }
}
