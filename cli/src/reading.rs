//! Reads files as the user's flags say.
//!
//! A flag that is given once is for all files. One that is repeated is for the file before it.

use std::marker::PhantomData;
use std::path::{Path, PathBuf};

use cfpq_formats::input::{self, Draft, Format, Merging, Options, Source};
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, Id};
use encoding_rs::Encoding;

use crate::error::Result;
use crate::terminal::Reporter;

/// The argument by which a command takes its files.
pub trait FileArgument: Args {
    const ID: &'static str;
}

#[derive(Args)]
pub struct Data {
    /// Read these files, or - for standard input, and use no server
    #[arg(long, num_args = 1.., value_name = "FILE", required_unless_present = "graph")]
    #[arg(conflicts_with_all = ["graph", "url", "ConnectionOptions"], display_order = 0)]
    data: Vec<PathBuf>,
}

impl FileArgument for Data {
    const ID: &str = "data";
}

/// A flag with no value, each use of which keeps its place among the files.
trait Switch {
    fn switch(self, _: ()) -> Self;
}

impl Switch for Arg {
    fn switch(self, (): ()) -> Self {
        (self.action(ArgAction::Append).num_args(0)).default_missing_value("true")
    }
}

#[derive(Args)]
#[group(id = "InputOptions")]
#[command(next_help_heading = "Reading files (once for all files, or repeated, after each file)")]
struct Flags {
    /// [default: told from the content, or else from the name]
    #[arg(long, value_enum, value_name = "FORMAT")]
    input_format: Vec<Format>,
    /// Such as utf-16le or iso-8859-2 [default: told from the content]
    #[arg(long, value_parser = input::encoding)]
    encoding: Vec<&'static Encoding>,
    /// Skip bad rows, lines and OBO clauses, and count them
    #[arg(long, switch = ())]
    lenient: Vec<bool>,
    /// What a table's columns are: in order, as in from,type,to,weight, or by their titles, as in
    /// from=parent,to=child
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    columns: Vec<String>,
    /// Take a table's first row for a header, whatever it holds
    #[arg(long, switch = ())]
    header: Vec<bool>,
    /// What splits a table's fields: a character, `tab` or `space` [default: told from the content]
    #[arg(long, value_parser = input::delimiter)]
    delimiter: Vec<char>,
    /// Read every line of a table as a row, even one that starts with #, % or //
    #[arg(long, switch = ())]
    no_comments: Vec<bool>,
    /// Read a quote in a table as a character like any other
    #[arg(long, switch = ())]
    no_quotes: Vec<bool>,
    /// A text that stands for a missing property in a table
    #[arg(long, value_name = "TEXT", allow_negative_numbers = true)]
    na: Vec<String>,
    /// The type of the edges of a file that gives none [default: the file's name]
    #[arg(long = "type", value_name = "TYPE")]
    edge_type: Vec<String>,
    /// Read types such as load_12 and load_i_12 as the type load with the property index
    #[arg(long, switch = ())]
    split_index: Vec<bool>,
    /// What relative IRIs are resolved against [default: file:///]
    #[arg(long, value_name = "IRI")]
    base: Vec<String>,
    /// Make RDF literals nodes, and not properties
    #[arg(long, switch = ())]
    literal_nodes: Vec<bool>,
    /// Take OBO's values apart: the text of a def or a synonym, the id of an xref, qualifiers
    #[arg(long, switch = ())]
    parse_obo: Vec<bool>,
    /// Make nodes of OBO's relations
    #[arg(long, switch = ())]
    typedefs: Vec<bool>,
    /// Add an edge for each existential restriction of OWL, and each intersection_of of OBO
    #[arg(long, switch = ())]
    restrictions: Vec<bool>,

    /// A table of nodes, whose header has `id`, any properties, and perhaps `labels`
    #[arg(long, value_name = "FILE", help_heading = ONE_GRAPH)]
    nodes: Vec<PathBuf>,
    /// The namespace of ids such as P:1 [default: what a file declares, or else the OBO Foundry's]
    #[arg(long, value_name = "P=IRI", value_parser = prefix, help_heading = ONE_GRAPH)]
    prefix: Vec<(String, String)>,
    /// Match names only as they are written, and not by the IRI that they stand for
    #[arg(long, help_heading = ONE_GRAPH)]
    no_merge: bool,
    /// Make these properties of nodes lists, even where they have one value
    #[arg(long, value_name = "KEYS", value_delimiter = ',', help_heading = ONE_GRAPH)]
    lists: Vec<String>,
}

const ONE_GRAPH: &str = "Making one graph of the files";

fn prefix(text: &str) -> std::result::Result<(String, String), &'static str> {
    match text.split_once('=') {
        Some((prefix, iri)) if !prefix.is_empty() && !prefix.contains(':') && iri.contains(':') => {
            Ok((prefix.into(), iri.into()))
        }
        _ => Err("expected a prefix with no colon, = and an IRI, as in ex=http://example.org/"),
    }
}

fn misuse(message: String) -> clap::Error {
    clap::Error::raw(ErrorKind::ArgumentConflict, message)
}

/// Deals the values of flags out to the files.
struct Dealer<'a> {
    matches: &'a ArgMatches,
    /// Each file's place on the command line, and the file, in order.
    files: Vec<(usize, Source)>,
}

impl Dealer<'_> {
    fn places(matches: &ArgMatches, id: &str) -> Vec<usize> {
        matches.indices_of(id).into_iter().flatten().collect()
    }

    /// For a flag whose uses are one if no file is between them.
    fn deal_runs<T>(
        &mut self,
        id: &str,
        values: &[T],
        set: impl Fn(&mut Options, &[T]),
    ) -> clap::error::Result<()> {
        let files_before = self.files_before(id);
        if files_before.first() == files_before.last() {
            if !values.is_empty() {
                (self.files.iter_mut()).for_each(|(_, file)| set(&mut file.options, values));
            }
            return Ok(());
        }
        let mut rest = values;
        for run in files_before.chunk_by(|a, b| a == b) {
            let Some(file) = run[0].checked_sub(1) else {
                return Err(misuse(format!(
                    "{} is repeated, so each is for the file before it, but the first has none",
                    flag(id)
                )));
            };
            let own;
            (own, rest) = rest.split_at(run.len());
            set(&mut self.files[file].1.options, own);
        }
        Ok(())
    }

    /// For a flag of which a file can have only one.
    fn deal<T: Clone>(
        &mut self,
        id: &str,
        values: &[T],
        set: impl Fn(&mut Options, T),
    ) -> clap::error::Result<()> {
        if self.files_before(id).windows(2).any(|w| w[0] == w[1]) {
            return Err(misuse(format!(
                "{} is repeated with no file between: give it once for all files, or after each file",
                flag(id)
            )));
        }
        self.deal_runs(id, values, |options, run| set(options, run[0].clone()))
    }

    /// For each value of a flag, how many files come before it.
    fn files_before(&self, id: &str) -> Vec<usize> {
        let before = |place| self.files.partition_point(|&(file, _)| file < place);
        Self::places(self.matches, id)
            .into_iter()
            .map(before)
            .collect()
    }
}

fn flag(id: &str) -> String {
    format!("--{}", id.trim_start_matches("edge_").replace('_', "-"))
}

/// A command's files, and how to read them.
pub struct InputOptions<F = Data> {
    pub sources: Vec<Source>,
    pub merging: Merging,
    /// Whether `--lenient` is given at all.
    pub is_lenient: bool,
    argument: PhantomData<F>,
}

impl<F: FileArgument> FromArgMatches for InputOptions<F> {
    fn from_arg_matches(matches: &ArgMatches) -> clap::error::Result<Self> {
        let f = Flags::from_arg_matches(matches)?;
        let mut files = Vec::new();
        for id in [F::ID, "nodes"] {
            let paths = matches.get_many::<PathBuf>(id).into_iter().flatten();
            for (place, path) in Dealer::places(matches, id).into_iter().zip(paths) {
                let mut source = Source::new(path);
                source.options.nodes = id == "nodes";
                files.push((place, source));
            }
        }
        files.sort_by_key(|&(place, _)| place);

        let mut d = Dealer { matches, files };
        d.deal("input_format", &f.input_format, |o, v| o.format = Some(v))?;
        d.deal("encoding", &f.encoding, |o, v| o.encoding = Some(v))?;
        d.deal("lenient", &f.lenient, |o, v| o.lenient = v)?;
        d.deal_runs("columns", &f.columns, |o, v| o.columns = v.to_vec())?;
        d.deal("header", &f.header, |o, v| o.header = v)?;
        d.deal("delimiter", &f.delimiter, |o, v| o.delimiter = Some(v))?;
        d.deal("no_comments", &f.no_comments, |o, v| o.no_comments = v)?;
        d.deal("no_quotes", &f.no_quotes, |o, v| o.no_quotes = v)?;
        d.deal_runs("na", &f.na, |o, v| o.na = v.to_vec())?;
        d.deal("edge_type", &f.edge_type, |o, v| o.edge_type = Some(v))?;
        d.deal("split_index", &f.split_index, |o, v| o.split_index = v)?;
        d.deal("base", &f.base, |o, v| o.base = Some(v))?;
        d.deal("literal_nodes", &f.literal_nodes, |o, v| {
            o.literal_nodes = v
        })?;
        d.deal("parse_obo", &f.parse_obo, |o, v| o.parse_obo = v)?;
        d.deal("typedefs", &f.typedefs, |o, v| o.typedefs = v)?;
        d.deal("restrictions", &f.restrictions, |o, v| o.restrictions = v)?;

        for (at, (prefix, iri)) in f.prefix.iter().enumerate() {
            if f.prefix[..at].iter().any(|(p, i)| p == prefix && i != iri) {
                return Err(misuse(format!("--prefix gives {prefix} two namespaces")));
            }
        }
        let mut merging = Merging::default();
        (merging.prefixes, merging.no_merge, merging.lists) = (f.prefix, f.no_merge, f.lists);
        Ok(Self {
            sources: d.files.into_iter().map(|(_, source)| source).collect(),
            merging,
            is_lenient: !f.lenient.is_empty(),
            argument: PhantomData,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> clap::error::Result<()> {
        Self::from_arg_matches(matches).map(|new| *self = new)
    }
}

impl<F: FileArgument> Args for InputOptions<F> {
    fn group_id() -> Option<Id> {
        Flags::group_id()
    }

    fn augment_args(command: Command) -> Command {
        Flags::augment_args(F::augment_args(command))
    }

    fn augment_args_for_update(command: Command) -> Command {
        Flags::augment_args_for_update(F::augment_args_for_update(command))
    }
}

impl<F> InputOptions<F> {
    pub fn read(&self) -> Result<Draft> {
        Ok(input::read(
            &self.sources,
            &self.merging,
            &Reporter::default(),
        )?)
    }
}

/// Reads a query or a grammar.
pub fn read_text(path: &Path) -> Result<String> {
    Ok(input::read_text(path, &Reporter::default())?)
}
