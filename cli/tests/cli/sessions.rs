//! Shell sessions with their output: those of the docs, and those in `tests/sessions`.

use std::path::Path;
use std::process::Command;
use std::{env, fs};

use crate::support::{Server, data, markdown};
use crate::{CFPQ, url};

/// Runs the `console` blocks of a page in a new directory, where `$URL` and `$OTHER_URL` name
/// empty servers, and `$EXAMPLES` the project's examples. Returns how many commands there were.
fn run_page(page: &Path, faults: &mut Vec<String>) -> usize {
    let mut path = Path::new(CFPQ).parent().unwrap().as_os_str().to_owned();
    path.push(":");
    path.push(env::var_os("PATH").unwrap());
    let blocks = markdown::blocks(page).into_iter();
    let commands: Vec<_> = (blocks.filter(|block| block.language == "console"))
        .flat_map(|block| markdown::session(&block.text, "$ "))
        .collect();
    let servers = [Server::start(), Server::start()];
    for (command, expected) in &commands {
        // Otherwise the example would reach whatever server has the default port.
        let is_private = command.contains("URL\"") || command.contains("--data");
        assert!(is_private || !command.contains("cfpq "), "{command}");
        let mut shell = Command::new("bash");
        shell.args(["-c", &format!("exec 2>&1; {command}")]);
        shell.current_dir(servers[0].path("")).env("PATH", &path);
        shell
            .env("EXAMPLES", data::project("../examples"))
            .env("URL", url(&servers[0]))
            .env("OTHER_URL", url(&servers[1]));
        let found = String::from_utf8(shell.output().unwrap().stdout).unwrap();
        if !markdown::output_matches(expected, &found) {
            faults.push(format!("{}\n$ {command}\n{found}", page.display()));
        }
    }
    commands.len()
}

fn run_pages(pages: impl IntoIterator<Item: AsRef<Path>>) {
    let mut faults = Vec::new();
    let counts = pages
        .into_iter()
        .map(|page| run_page(page.as_ref(), &mut faults));
    assert!(counts.sum::<usize>() > 0);
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_session_in_the_docs_runs_as_printed() {
    run_pages(markdown::pages(&data::project("..")));
}

#[test]
fn every_session_of_the_tests_runs_as_printed() {
    let pages = fs::read_dir(data::project("tests/sessions")).unwrap();
    run_pages(pages.map(|entry| entry.unwrap().path()));
}
