//! Compression, archives, xlsx and Parquet, and the limit on how far they may expand.

use std::io::{Cursor, Write};
use std::sync::Arc;

use parquet::data_type::{ByteArray, ByteArrayType, Int64Type};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;

use crate::{answer, edges};

const LIMIT: &str = "expands past the limit of 64 MiB and 200 times its own size";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    zstd::encode_all(bytes, 1).unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        let options = zip::write::SimpleFileOptions::default();
        writer.start_file(*name, options).unwrap();
        writer.write_all(bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (name, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        builder.append_data(&mut header, name, *bytes).unwrap();
    }
    builder.into_inner().unwrap()
}

/// Sets the size that a zip declares for its last member.
fn declaring(size: u32, mut zip: Vec<u8>) -> Vec<u8> {
    let entry = memchr::memmem::rfind(&zip, b"PK\x01\x02").unwrap();
    zip[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
    zip
}

fn assert_fails(name: &str, bytes: &[u8], cause: &str) {
    let error = edges(name, bytes).unwrap_err();
    assert!(error.starts_with(name) && error.contains(cause), "{error}");
}

#[test]
fn compression_is_told_by_content_and_is_no_part_of_the_name() {
    for (ending, pack) in [
        (".gz", gzip as fn(&[u8]) -> _),
        (".BZ2", bzip2),
        (".zst", zstd),
    ] {
        let joined = [pack(b"1 2\n"), pack(b"2 3\n")].concat();
        for name in [&format!("e.txt{ending}"), "e"] {
            assert_eq!(edges(name, &joined).unwrap(), "1,e,2\n2,e,3");
        }
        assert_fails("e", &joined[..joined.len() - 5], "data is damaged");
    }
    assert_eq!(edges("e", b"BZh9 PAR1\nPAR1 x").unwrap().lines().count(), 2);
}

#[test]
fn an_archive_is_a_folder_or_its_one_file() {
    for pack in [zip, tar] {
        let lone = pack(&[("a/e.txt", b"1 2"), ("__MACOSX/a/._e.txt", b"\0")]);
        assert_eq!(edges("x", &gzip(&lone)).unwrap(), "1,e,2");
        let several = pack(&[
            ("./README", b"?"),
            ("./t_header.csv", b":START_ID,:END_ID,:TYPE"),
            ("./t_data.csv", b"1,2,T"),
            ("./in/f.facts.gz", &gzip(b"2\t3\t4")),
            ("./in/g.csv.zip", &zip(&[("g.csv", b"3,4")])),
        ]);
        assert_eq!(edges("x", &several).unwrap(), "1,T,2\n2,f,3\n3,g,4");
        let matrix = b"%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2";
        let matrices = pack(&[("top/m.mtx", matrix), ("top/about.csv", b"?")]);
        assert_eq!(edges("x", &matrices).unwrap(), "1,m,2");
        assert_fails(
            "x",
            &pack(&[("a.csv", b"from,to\n3")]),
            "x/a.csv:2: expected",
        );
    }
    let escaping = zip(&[("../e.csv", b"1,2"), ("/f.csv", b"2,3")]);
    assert_eq!(edges("x", &escaping).unwrap(), "1,e,2\n2,f,3");
    assert_fails(
        "x",
        &tar(&[("a.csv", &[b'1'; 900])])[..1000],
        "tar data is damaged",
    );
}

#[test]
fn what_expands_without_bound_is_refused() {
    // A hundred gigabytes of zeros, in frames that follow each other.
    let zeros = zstd(&vec![0; 1 << 20]).repeat(100_000);
    let mut header = tar::Header::new_gnu();
    header.set_path("a.csv").unwrap();
    header.set_size(1 << 36);
    header.set_cksum();
    assert_fails("x", &[zstd(header.as_bytes()), zeros].concat(), LIMIT);

    let small = zip(&[("a.csv", b"1,2\n2,3\n")]);
    assert_fails("x", &declaring(1 << 30, small.clone()), LIMIT);
    assert_fails(
        "x",
        &declaring(4, small),
        "past the size that its archive declares",
    );

    let (mut zipped, mut gzipped) = (b"1,2".to_vec(), b"1,2".to_vec());
    for _ in 0..5 {
        (zipped, gzipped) = (zip(&[("a.csv", &zipped)]), gzip(&gzipped));
    }
    assert_fails("x", &zipped, "packed more than 4 times over");
    assert_fails("x", &gzipped, "packed more than 4 times over");
}

fn workbook(strings: &str, rows: &str) -> Vec<u8> {
    let link = |kind: &str, target: &str| {
        let kinds = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
        format!(
            r#"<Relationships><Relationship Id="r" Type="{kinds}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let sheets = r#"<workbook><sheets><sheet name="S" r:id="r"/></sheets></workbook>"#;
    let sheet = format!("<worksheet><sheetData>{rows}</sheetData></worksheet>");
    zip(&[
        (
            "_rels/.rels",
            link("officeDocument", "xl/workbook.xml").as_bytes(),
        ),
        ("xl/workbook.xml", sheets.as_bytes()),
        (
            "xl/_rels/workbook.xml.rels",
            link("worksheet", "worksheets/s.xml").as_bytes(),
        ),
        ("xl/sharedStrings.xml", strings.as_bytes()),
        ("xl/worksheets/s.xml", sheet.as_bytes()),
    ])
}

/// A row of a sheet from the column B on.
fn row(number: usize, cells: &[&str]) -> String {
    let cells = cells
        .iter()
        .zip('B'..)
        .map(|(text, column)| match text.parse::<f64>() {
            Ok(_) => format!(r#"<c r="{column}{number}"><v>{text}</v></c>"#),
            Err(_) => format!(r#"<c r="{column}{number}" t="str"><v>{text}</v></c>"#),
        });
    format!(r#"<row r="{number}">{}</row>"#, String::from_iter(cells))
}

#[test]
fn a_sheet_may_have_a_title_and_a_margin() {
    let rows = row(1, &["Roads"]) + &row(3, &["From", "To", "km"]) + &row(5, &["1", "2.0", "0.5"]);
    let query = "MATCH (a)-[r]->(b) RETURN a.id + b.id, r";
    let found = answer("w", &workbook("<sst></sst>", &rows), query);
    assert_eq!(found.unwrap(), "3,[:S {km: 0.5}]");
    let torn = workbook("<sst></sst>", &(rows + &row(9, &["3"])));
    assert_fails("w", &torn, r#"w:9: in the sheet "S", the row has no `to`"#);
}

#[test]
fn a_workbook_that_expands_without_bound_is_refused() {
    let rows = row(1, &["1", "2"]);
    assert_fails(
        "w",
        &declaring(1 << 30, workbook("<sst></sst>", &rows)),
        LIMIT,
    );
    assert_fails(
        "w",
        &workbook(r#"<sst uniqueCount="999999999999"></sst>"#, &rows),
        LIMIT,
    );
    let long = format!("<sst><si><t>{}</t></si></sst>", "x".repeat(1 << 18));
    let uses = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(500);
    assert_fails("w", &workbook(&long, &uses), LIMIT);
}

/// The edges 0 to 0, each with a time in nanoseconds and with the same text.
fn parquet(rows: usize, text: &str) -> Vec<u8> {
    let schema = "message m { required int64 from; required int64 to; \
                  required int64 at (TIMESTAMP(NANOS,true)); required binary text (STRING); }";
    let (schema, mut bytes) = (Arc::new(parse_message_type(schema).unwrap()), Vec::new());
    let mut writer = SerializedFileWriter::new(&mut bytes, schema, Arc::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    for value in [0, 0, 86_400_000_000_001] {
        let mut column = group.next_column().unwrap().unwrap();
        (column
            .typed::<Int64Type>()
            .write_batch(&vec![value; rows], None, None))
        .unwrap();
        column.close().unwrap();
    }
    let mut column = group.next_column().unwrap().unwrap();
    let texts = vec![ByteArray::from(text); rows];
    (column
        .typed::<ByteArrayType>()
        .write_batch(&texts, None, None))
    .unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.close().unwrap();
    bytes
}

#[test]
fn parquet_has_iso_times_and_may_not_expand_without_bound() {
    let found = answer(
        "p",
        &gzip(&parquet(1, "x")),
        "MATCH ()-[r]->() RETURN r.at, r.text",
    );
    assert_eq!(found.unwrap(), "1970-01-02T00:00:00.000000001Z,x");
    assert_fails("p", &parquet(2500, &"x".repeat(1 << 15)), LIMIT);
}

#[test]
fn a_panic_in_a_crate_is_an_error() {
    let whole = parquet(3, "x");
    let mut damaged = (4..whole.len()).map(|at| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x1e;
        crate::read("p.parquet", &bytes, &crate::Progress::default()).err()
    });
    assert!(damaged.any(|error| error.is_some_and(|it| it.contains("its reader broke down"))));
}

/// A Parquet file with no rows, whose one column lies in groups `depth` deep.
fn nested_parquet(depth: usize) -> Vec<u8> {
    let mut footer = b"\x15\x02\x19\xfc".to_vec();
    let mut count = depth + 2;
    while count >= 0x80 {
        footer.push(count as u8 | 0x80);
        count >>= 7;
    }
    footer.push(count as u8);
    footer.extend(b"\x35\x00\x18\x01g\x15\x02\x00".repeat(depth + 1));
    footer.extend(b"\x15\x04\x25\x00\x18\x01c\x00\x16\x00\x19\x0c\x00");
    let length = (footer.len() as u32).to_le_bytes();
    [b"PAR1", &footer[..], &length, b"PAR1"].concat()
}

#[test]
fn a_parquet_schema_cannot_overflow_the_stack() {
    assert_fails("a.parquet", &nested_parquet(70), "nest over 64 deep");
    assert_fails("a.parquet", &nested_parquet(500_000), "over 10000 fields");
}
