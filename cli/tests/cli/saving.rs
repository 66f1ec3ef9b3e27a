//! Files as people and programs save them give the same graph as clean ones.

use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::run;
use crate::support::Server;

const DUMP: &str = "MATCH (a)-[r]->(b) RETURN id(a), a, r, b ORDER BY id(r)";

const LIST: &str = "0 1 a\n1 2 bé 7\n2 0 bé\n0 1 a\n";
const CSV: &str = "from,to,type,weight\nZoë,Ann,knows,1.5\nAnn,007,knows,2\n007,7,pays,\n";
const TURTLE: &str = "@prefix : <urn:x:> .\n:a :p :b ; :name \"\"\"Zoë\nB\"\"\" .\n";
const XML: &str = r#"<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="urn:x:">
<rdf:Description rdf:about="urn:x:a"><p rdf:resource="urn:x:b"/><name>Zoë
B</name></rdf:Description>
</rdf:RDF>
"#;
const OBO: &str = "format-version: 1.2\n\n[Term]\nid: X:1\nname: café\nis_a: X:2 ! drink\n";
const MATRIX: &str = "%%MatrixMarket matrix coordinate pattern general\n% é\n2 2 2\n1 2\n2 2\n";

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn dump(server: &Server, content: &[u8]) -> Result<String, String> {
    fs::write(server.path("file"), content).unwrap();
    run(server, &["query", DUMP, "--data", "file"])
}

#[test]
fn every_format_is_read_in_every_encoding() {
    let server = Server::start();
    for text in [LIST, CSV, TURTLE, XML, OBO, MATRIX] {
        let clean = dump(&server, text.as_bytes()).unwrap();
        assert!(clean.lines().count() > 1, "{text}");
        let marked = format!("\u{feff}{text}");
        let (start, end) = text.as_bytes().split_at(6);
        let code_page = text.replace("UTF-8", "windows-1252");
        // In a long literal of Turtle, a line break is data.
        let ending_in = |end: &str| {
            let literal = |end| format!("{end}B\"");
            text.replace('\n', end)
                .replace(&literal(end), &literal("\n"))
        };
        for file in [
            gzipped(text.as_bytes()),
            [gzipped(start), gzipped(end)].concat(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            encoding_rs::WINDOWS_1252.encode(&code_page).0.into(),
            marked.into(),
            ending_in("\r\n").into(),
            ending_in("\r").into(),
            text.trim_end().into(),
        ] {
            assert_eq!(dump(&server, &file).as_ref(), Ok(&clean), "{file:?}");
        }
    }
    assert_eq!(
        dump(&server, XML.as_bytes()),
        dump(&server, TURTLE.as_bytes())
    );
}

#[test]
fn every_layout_of_a_table_gives_the_same_graph() {
    let server = Server::start();
    let quoted = CSV.replace(',', "\",\"").replace('\n', "\"\n\"");
    let layouts = [
        (CSV, CSV.replace(',', ";")),
        (CSV, CSV.replace(',', ";").replace('.', ",")),
        (CSV, format!("sep=;\n{}", CSV.replace(',', ";"))),
        (CSV, CSV.replace(',', "\t")),
        (CSV, CSV.replace(',', " | ")),
        (CSV, CSV.replace(',', "  ")),
        (CSV, CSV.replace(',', ", ")),
        (CSV, format!("\"{}", quoted.strip_suffix('"').unwrap())),
        (CSV, CSV.replace('\n', ",,\n,,,\n\n")),
        (
            CSV,
            CSV.replace("from,to,type,weight", "Source,TARGET,Label,Weight"),
        ),
        (
            CSV,
            format!("Payments from Zoë to others,,,\n# exported today\n\n{CSV}"),
        ),
        (
            CSV,
            format!("Payments from Zoë to others\n{}", CSV.replace(',', " ")),
        ),
        (CSV, CSV.replace("007,7", "from,to,type,weight\n007,7")),
        (
            LIST,
            format!("# title\n#more\n\n {}", LIST.replace(' ', " \t")),
        ),
        (LIST, LIST.replacen(' ', "\t", 3)),
        (LIST, LIST.replace(' ', ",")),
        (LIST, "0 a 1\n1 bé 2 7\n2 bé 0\n0 a 1\n".into()),
    ];
    for (clean, layout) in layouts {
        let expected = dump(&server, clean.as_bytes()).unwrap();
        assert_eq!(dump(&server, layout.as_bytes()), Ok(expected), "{layout}");
    }
}

#[test]
fn a_file_that_is_cut_short_or_mixed_is_refused() {
    let server = Server::start();
    let packed = gzipped(LIST.as_bytes());
    let files: [(&[u8], _); 7] = [
        (
            &packed[..packed.len() - 9],
            "file: the gzip data is damaged",
        ),
        (
            b"0 1 \xc3\xa9\n0 1 \xe9\n",
            "file:2: this is not UTF-8 text",
        ),
        (b"0 1 a\0b", "file:1: text holds no zero bytes"),
        (b"PK\x03\x04", "file: the zip data cannot be read"),
        (
            XML.strip_suffix("</rdf:RDF>\n").unwrap().as_bytes(),
            "file:5: the file ends before all its elements are closed",
        ),
        (TURTLE.strip_suffix(" .\n").unwrap().as_bytes(), "file:3: "),
        (
            MATRIX.strip_suffix("2 2\n").unwrap().as_bytes(),
            "file:3: 2 entries are declared",
        ),
    ];
    for (file, start) in files {
        let error = dump(&server, file).unwrap_err();
        assert!(error.starts_with(&format!("cfpq: {start}")), "{error}");
    }
}
