//! RDF, in all its syntaxes. The parsers are those of `oxrdfio`.

mod doctype;
mod json_ld;
mod literal;
mod predicates;
mod relations;
mod relay;
mod restrictions;
mod statements;
mod syntax;
mod triple_terms;
mod xml;

use std::cell::Cell;
use std::io::{BufRead, Read};

use oxrdf::{Quad, Term};
use oxrdfio::{JsonLdProfileSet, RdfFormat, RdfParseError, RdfParser};

use super::Load;
use super::file::File;
use super::format::Format;
use crate::error::Fault;
pub(super) use literal::{XSD, typed};
pub use predicates::local_name;
pub(super) use relations::{Naming, SHORTHAND};
use statements::Reader;
pub(super) use statements::Statements;
pub(super) use syntax::{has_json_key, syntax};

pub(super) fn read(file: &File, format: Format, load: &mut Load) -> Result<(), Fault> {
    let parser = RdfParser::from_format(match format {
        Format::NTriples => RdfFormat::NTriples,
        Format::NQuads => RdfFormat::NQuads,
        Format::Trig => RdfFormat::TriG,
        Format::RdfXml => RdfFormat::RdfXml,
        Format::JsonLd => RdfFormat::JsonLd {
            profile: JsonLdProfileSet::empty(),
        },
        _ => RdfFormat::Turtle,
    });
    let base = file.options.base.as_deref().unwrap_or("file:///");
    let parser = (parser.with_base_iri(base))
        .map_err(|cause| Fault::whole(format!("--base {base:?} is no absolute IRI: {cause}")))?;
    let mut reader = Reader::new(file.options, load);
    match format {
        Format::NTriples | Format::NQuads if file.options.lenient => {
            read_lines(file, &parser, &mut reader)?;
        }
        Format::RdfXml => {
            // Its parser tells no place for an error.
            let line = Cell::new(1);
            let outcome = read_all(
                parse(xml::Plain::new(file.stream(), &line), parser),
                &mut reader,
            );
            outcome.map_err(|(_, cause)| Fault::at(line.get(), cause))?;
        }
        Format::JsonLd => {
            let quads = parse(json_ld::Bounded::new(file.stream()), parser);
            read_all(quads, &mut reader).map_err(fault)?;
        }
        _ => {
            let (source, closings) = (file.stream(), &Cell::new(0));
            let quads = parse(triple_terms::Shallow { source, closings }, parser);
            read_all(quads.inspect(|_| closings.set(0)), &mut reader).map_err(fault)?;
        }
    }
    reader.finish(file);
    Ok(())
}

/// The line of an error, if it is known, and its cause.
type Refusal = (Option<usize>, String);

fn fault((line, cause): Refusal) -> Fault {
    match line {
        Some(line) => Fault::at(line, cause),
        None => Fault::whole(cause),
    }
}

type Parsed = Result<Quad, RdfParseError>;

fn parse(text: impl Read, parser: RdfParser) -> impl Iterator<Item = Parsed> {
    parser.for_reader(text).with_document_loader(|_| {
        Err("nothing is fetched, so put that context into the file itself".into())
    })
}

fn read_all(quads: impl Iterator<Item = Parsed>, reader: &mut Reader) -> Result<(), Refusal> {
    relay::relay(quads.map(supported), |quad| reader.add(quad))
}

/// Reads a syntax that has a statement on each line, and skips the bad lines whole.
fn read_lines(file: &File, parser: &RdfParser, reader: &mut Reader) -> Result<(), Fault> {
    let mut number = 0;
    for line in file.stream().split(b'\n') {
        let line = line.map_err(Fault::whole)?;
        let line = line.strip_suffix(b"\r").unwrap_or(&line);
        for line in line.split(|&byte| byte == b'\r') {
            number += 1;
            if triple_terms::may_be_deep(line) {
                (reader.draft).skip(file, Fault::at(number, triple_terms::REFUSAL))?;
                continue;
            }
            let quads = parser.clone().for_slice(line);
            let quads = quads.map(|quad| supported(quad.map_err(RdfParseError::Syntax)));
            match quads.collect::<Result<Vec<_>, _>>() {
                Ok(quads) => quads.iter().for_each(|quad| reader.add(quad)),
                Err((_, cause)) => reader.draft.skip(file, Fault::at(number, cause))?,
            }
        }
    }
    Ok(())
}

fn supported(parsed: Parsed) -> Result<Quad, Refusal> {
    let error = match parsed {
        Ok(Quad {
            object: Term::Triple(triple),
            ..
        }) => return Err((None, triple_terms::refusal(&triple))),
        Ok(quad) => return Ok(quad),
        Err(error) => error,
    };
    let place = match &error {
        RdfParseError::Syntax(error) => error.location(),
        RdfParseError::Io(_) => None,
    };
    let message = error.to_string();
    let cause = match message.split_once(": ") {
        Some((start, cause)) if start.starts_with("Parser error") => cause,
        _ => &message,
    };
    let line = place.map(|place| place.start.line as usize + 1);
    Err((line, cause.into()))
}
