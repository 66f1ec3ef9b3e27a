//! Counts the statements of an RDF file with the loader's parser alone. The benchmark compares
//! loading with it.

use std::error::Error;
use std::fs::File;

use oxrdfio::{RdfFormat, RdfParser};

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: parse_rdf FILE")?;
    let ending = path.rsplit('.').next().and_then(RdfFormat::from_extension);
    let parser = RdfParser::from_format(ending.ok_or("the ending is that of no RDF syntax")?);
    let mut statements = parser.for_reader(File::open(path)?);
    let count = statements.try_fold(0, |count, next| next.map(|_| count + 1))?;
    println!("{count}");
    Ok(())
}
