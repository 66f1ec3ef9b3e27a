//! `LOAD CSV`, and the bounds of the import folder.

use std::fs;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::process::Command;

use crate::support::{Client, Server};

fn start() -> (Server, Client) {
    let setup = Server::setup().file("secret.csv", b"secret");
    let server = setup.setting("IMPORT_FOLDER", "import").start();
    fs::create_dir_all(server.path("import/in")).unwrap();
    let client = server.client();
    (server, client)
}

#[test]
fn rows_are_lists_or_maps_and_a_fault_names_its_line() {
    let (server, mut client) = start();
    let mut read = |content: &[u8], headers: &str, separator: &str| {
        fs::write(server.path("import/a b.csv"), content).unwrap();
        let query = format!(
            "LOAD CSV {headers} FROM 'file:///a b.csv' AS r FIELDTERMINATOR '{separator}' RETURN r"
        );
        (client.query("g", &query)).map_or_else(|error| error, |rows| rows.lines().join(" "))
    };
    let quoted = "\u{feff}a , \" b,\"\"\" \r\n\r\n  \r\n\"\",5\" é";
    assert_eq!(
        read(quoted.as_bytes(), "", ","),
        r#"['a', ' b,"'] [null, '5" é']"#
    );
    assert_eq!(read(b"\t1\n", "", r"\t"), "[null, '1']");
    assert_eq!(read(b"", "", ","), "");
    assert_eq!(read(b"a;;a;b\n1;2;3;\n", "WITH HEADERS", ";"), "{a: '3'}");
    assert_eq!(
        read(b"\n", "WITH HEADERS", ","),
        "Failed reading CSV header row"
    );
    for (content, fault) in [
        (
            &b"\"a\r\nb\",c\r\n\r\nd\r\n"[..],
            "CSV row of unexpected length: line 4 has 1",
        ),
        (b"a\n\"b\nc\n", "line 2 has a quote that is never closed"),
        (b"\"a\";\"b\"", "line 1 has text after a closing quote"),
        (b"a\ncaf\xe9", "line 2 is not text in UTF-8"),
        (b"\xff\xfea\0", "the file is UTF-16"),
        (&[b','; 70_000], "has over 65536 fields"),
        (&vec![b'a'; 17 << 20], "is over 16 MB"),
    ] {
        let found = read(content, "", ",");
        assert!(found.contains(fault), "{found}");
    }
}

#[test]
fn nothing_but_the_plain_files_of_the_folder_is_read() {
    let (server, mut client) = start();
    fs::write(server.path("import/in/a.csv"), "1").unwrap();
    fs::create_dir(server.path("import-more")).unwrap();
    fs::write(server.path("import-more/a.csv"), "secret").unwrap();
    for (link, target) in [
        ("near.csv", Path::new("in/a.csv")),
        ("out.csv", &server.path("secret.csv")),
        ("up", Path::new("..")),
        ("beside", Path::new("../import-more")),
        ("loop", Path::new("loop")),
    ] {
        symlink(target, server.path("import").join(link)).unwrap();
    }
    let made = Command::new("mkfifo")
        .arg(server.path("import/pipe"))
        .status();
    assert!(made.unwrap().success());
    let mut read = |address: &str| {
        let rows = client.query("g", &format!("LOAD CSV FROM {address} AS r RETURN r"));
        rows.map_or_else(|error| error, |rows| rows.lines().concat())
    };
    for path in ["in/a.csv", "/in/a.csv", "/in/../in/./a.csv", "near.csv"] {
        assert_eq!(read(&format!("'file://{path}'")), "['1']", "{path}");
    }
    for path in [
        "missing.csv",
        "../secret.csv",
        "/in/../../secret.csv",
        "../import/in/a.csv",
        "out.csv",
        "up/secret.csv",
        "beside/a.csv",
        "loop",
        server.path("secret.csv").to_str().unwrap(),
    ] {
        let refusal = format!("Error opening CSV URI: file://{path}");
        assert_eq!(read(&format!("'file://{path}'")), refusal);
    }
    for path in ["pipe", "in", ""] {
        assert!(read(&format!("'file://{path}'")).ends_with("not a plain file"));
    }
    assert!(read("'https://example.invalid/a.csv'").starts_with("Unsupported URI"));
    assert_eq!(read("null"), "URI to CSV must be a string");
    for change in [
        ["GRAPH.CONFIG", "SET", "IMPORT_FOLDER", "."],
        ["CONFIG", "SET", "graph.import_folder", "."],
    ] {
        assert!(client.call(change).is_err());
    }
}

#[test]
fn a_file_is_streamed_once_for_each_record_and_a_late_fault_undoes_the_writes() {
    let (server, mut client) = start();
    let rows: String = (0..5000)
        .map(|n| format!("{n},{:2000}x\n", n % 7))
        .collect();
    let rows = rows.replace(' ', "-");
    fs::write(server.path("import/whole.csv"), &rows).unwrap();
    fs::write(server.path("import/torn.csv"), rows + "1").unwrap();
    let create = "LOAD CSV FROM 'file://torn.csv' AS r CREATE ({n: r[0]})";
    assert!(client.error("g", create).contains("line 5001"));
    assert_eq!(client.table("g", "MATCH (n) RETURN count(n)"), ["0"]);

    // The file has 10 MB.
    client.set("QUERY_MEM_CAPACITY", 8 << 20);
    let sums = "UNWIND [1, 2] AS k LOAD CSV FROM 'file://' + 'whole.csv' AS r
                RETURN k, sum(toInteger(r[0])) ORDER BY k";
    let sums = client.read_only("g", sums).unwrap().lines();
    assert_eq!(sums, ["1 | 12497500", "2 | 12497500"]);
    let first = "LOAD CSV FROM 'file://torn.csv' AS r RETURN r[0] LIMIT 2";
    assert_eq!(client.table("g", first), ["'0'", "'1'"]);
    let all = "LOAD CSV FROM 'file://whole.csv' AS r RETURN size(collect(r))";
    assert!(client.error("g", all).contains("exceeded capacity"));
}
