//! Rows of plain numbers have a quick reader of their own, which must agree with the general one.

use cfpq_formats::Observer;
use cfpq_formats::input::{self, Merging, Source};
use cfpq_graph::Database;
use fastrand::Rng;

struct Quiet;

impl Observer for Quiet {
    fn note(&self, _: &str) {}
}

/// The graph with its internal ids, or the error with its line.
fn outcome(source: &Source, text: &str) -> String {
    std::fs::write(&source.path, text).unwrap();
    let mut database = Database::new();
    match input::read(std::slice::from_ref(source), &Merging::default(), &Quiet) {
        Ok(draft) => _ = draft.write(&mut database, &Quiet).unwrap(),
        Err(error) => return error.to_string(),
    }
    let answer = database.query("MATCH p = ()-->() RETURN p").unwrap();
    format!("{:?}", answer.rows)
}

#[test]
fn a_blank_after_each_row_changes_nothing() {
    let odd =
        "007¦-1¦+1¦0¦999999999999999999¦9223372036854775808¦1.5¦x¦é¦a\"b¦\"7\"¦load_3¦1 2¦1,2¦";
    let odd = Vec::from_iter(odd.split('¦'));
    let folder = tempfile::tempdir().unwrap();
    let mut loaded = 0;
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let layouts = ["from,to", "from,to,type", "to,type,from", "type,from,to"];
        let columns = Vec::from_iter(rng.choice(layouts).unwrap().split(','));
        let delimiter = rng.choice([' ', '\t', ',']).unwrap();
        let mut source = Source::new(folder.path().join("rows"));
        source.options.columns = columns.iter().map(|&name| name.into()).collect();
        source.options.columns.push("index".into());
        source.options.delimiter = Some(delimiter);
        source.options.split_index = rng.bool();
        let mut field = |column: &&str| match (rng.u8(..100), *column) {
            (0, _) => rng.choice(&odd).unwrap().to_string(),
            (choice, "type") => ["a", "b_1"][usize::from(choice % 2)].into(),
            (id, _) => id.to_string(),
        };
        let row = |_| Vec::from_iter(columns.iter().map(&mut field)).join(&delimiter.to_string());
        let rows = Vec::from_iter((0..150).map(row));
        let [quick, general] = ["\n", " \n"].map(|end| outcome(&source, &(rows.join(end) + end)));
        assert_eq!(quick, general, "seed {seed}");
        loaded += usize::from(quick.starts_with('['));
    }
    assert!((20..95).contains(&loaded), "{loaded}");
}
