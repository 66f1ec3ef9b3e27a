//! The shell, on a terminal that tmux provides.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::support::Server;
use crate::support::endless::{ENDLESS, jobs};
use crate::support::server::wait_until;
use crate::{CFPQ, outcome, run, url, write_chain};

/// A private tmux server, by its socket.
struct Terminal(PathBuf);

impl Terminal {
    fn open(server: &Server, name: &str, source: &[&str]) -> Self {
        let terminal = Self(server.path(name));
        let state = format!("XDG_STATE_HOME={}", server.path("state").display());
        let start = [
            "new-session",
            "-d",
            "-x",
            "250",
            "-y",
            "50",
            "env",
            &state,
            "PAGER=tee paged | less -X",
            CFPQ,
            "query",
        ];
        terminal.tmux(&[&start, source].concat()).unwrap();
        terminal.expect_prompt_after("leaves.");
        terminal
    }

    fn tmux(&self, arguments: &[&str]) -> Result<String, String> {
        let mut command = Command::new("tmux");
        command
            .args(["-f", "/dev/null", "-S"])
            .arg(&self.0)
            .args(arguments);
        outcome(command.current_dir(self.0.parent().unwrap()))
    }

    /// To tmux, a semicolon at the end of an argument would end its own command.
    fn press(&self, keys: &[&str]) {
        let keys: Vec<_> = keys.iter().map(|key| key.replace(';', r"\;")).collect();
        let keys = keys.iter().map(String::as_str);
        self.tmux(&Vec::from_iter(["send-keys"].into_iter().chain(keys)))
            .unwrap();
    }

    fn screen(&self) -> String {
        self.tmux(&["capture-pane", "-p"]).unwrap()
    }

    fn expect_last(&self, text: &str) {
        wait_until(text, || self.screen().trim_end().ends_with(text));
    }

    fn expect_prompt_after(&self, text: &str) {
        self.expect_last(&format!("{text}\ncfpq>"));
    }

    /// Enters a line, and waits for the end of what that prints.
    fn enter(&self, line: &str, last: &str) {
        self.press(&[line, "Enter"]);
        self.expect_prompt_after(last);
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        _ = self.tmux(&["kill-server"]);
    }
}

#[test]
fn the_shell_takes_several_lines_keeps_history_and_survives_ctrl_c() {
    let server = Server::start();
    let mut client = server.client();
    client.run("g", "CREATE (), (), ()");
    write_chain(&server, "chain", 2);

    let remote = Terminal::open(&server, "remote", &["--graph", "g", "--url", &url(&server)]);
    remote.press(&[&format!("{ENDLESS} RETURN n;"), "Enter"]);
    wait_until("the query runs", || client.info("blocked_clients") == "1");
    remote.press(&["C-c"]);
    remote.expect_prompt_after("stopped");
    wait_until("the query is gone", || {
        client.info("blocked_clients") == "0"
    });
    remote.press(&[&format!("{ENDLESS} CREATE ();"), "Enter"]);
    wait_until("the write runs", || client.info("blocked_clients") == "1");
    remote.press(&["C-c"]);
    remote.expect_prompt_after("the server goes on with a write: GRAPH.KILL ends it");
    let write = jobs(&mut client, "RunningQueries").pop().unwrap();
    client.ok(["GRAPH.KILL", &write.to_string()]);
    remote.press(&["MATCH (n)", "Enter", "RETURN count(n) AS nodes;", "Enter"]);
    remote.expect_prompt_after("nodes\n-----\n3\n(1 row)");

    let embedded = Terminal::open(&server, "embedded", &["--data", "chain"]);
    embedded.press(&["Up", "Enter"]);
    embedded.expect_prompt_after("nodes\n-----\n3\n(1 row)");
    embedded.press(&["RETURN x", "Enter", "Enter"]);
    embedded.expect_prompt_after("'x' not defined\n  RETURN x\n         ^");
    // The first answer shows that the line has been read, and that Ctrl-C is now a signal.
    let script = format!("RETURN 'started'; {ENDLESS} RETURN n;");
    embedded
        .tmux(&["send-keys", &format!("{script} "), "Enter"])
        .unwrap();
    embedded.expect_last("s. Ctrl-C stops it.");
    assert!(
        embedded
            .screen()
            .contains("\nstarted\n(1 row)\nRunning for ")
    );
    embedded.press(&["C-c"]);
    embedded.expect_prompt_after("stopped");
}

#[test]
fn tab_completes_the_names_of_a_graph_on_files_or_on_a_server() {
    let server = Server::start();
    write_chain(&server, "chain", 2);
    let url = url(&server);
    run(&server, &["load", "g", "chain", "--url", &url]).unwrap();
    let sources = [&["--data", "chain"][..], &["--graph", "g", "--url", &url]];
    for (name, source) in ["embedded", "remote"].into_iter().zip(sources) {
        let terminal = Terminal::open(&server, name, source);
        let write = "CREATE (:Person {age: 7})-[:`part of`]->(:Place);";
        terminal.enter(write, "Relationships created: 1");
        terminal.press(&["mat", "Tab", " (n:P", "Tab", "Tab"]);
        terminal.expect_last("Person  Place\ncfpq> match (n:P");
        terminal.press(&[
            "e",
            "Tab",
            ")-/ :p",
            "Tab",
            " /->() RET",
            "Tab",
            " n.a",
            "Tab",
        ]);
        terminal.expect_last("match (n:Person)-/ :`part of` /->() RETURN n.age");
        terminal.enter(" ;", "n.age\n-----\n7\n(1 row)");

        terminal.enter(
            "CREATE INDEX FOR (n:Person) ON (n.age);",
            "Indices created: 1",
        );
        terminal.press(&[":sc", "Tab", "Enter"]);
        terminal.expect_prompt_after(
            "kind  | name    | count or definition\n\
             ----- | ------- | -------------------\n\
             label | Node    | 3\n\
             label | Person  | 1\n\
             label | Place   | 1\n\
             type  | a       | 2\n\
             type  | part of | 1\n\
             key   | age     |\n\
             key   | id      |\n\
             index | Person  | ['age']\n\
             (8 rows)",
        );
    }
}

#[test]
fn commands_set_the_format_and_the_timing_and_read_files() {
    let server = Server::start();
    write_chain(&server, "chain", 2);
    let script = "RETURN 1 AS one;\nRETURN two;\nRETURN 3";
    fs::write(server.path("my script"), script).unwrap();
    let terminal = Terminal::open(&server, "terminal", &["--data", "chain"]);
    terminal.enter(":help", "leave, as Ctrl-D does");
    terminal.enter(":nope", "there is no command :nope: :help lists them");
    terminal.enter(":timing 5", ":timing takes on or off");
    terminal.enter(":read absent", "(os error 2)");
    terminal.press(&[":format c", "Tab", "Enter"]);
    terminal.expect_prompt_after(":format csv");
    terminal.press(&[":read my", "Tab", "Enter"]);
    terminal
        .expect_prompt_after("one\n1\nmy script:2:8: 'two' not defined\n  RETURN two;\n         ^");
    terminal.enter(":timing", "Timing is on.");
    terminal.enter("RETURN 4 AS four;", " ms");
    assert!(terminal.screen().contains("four\n4\nTime: "));
    terminal.enter(":timing off", "Timing is off.");
    terminal.enter("RETURN 5 AS five;", "five\n5");
    terminal.press(&[":quit", "Enter"]);
    wait_until("it has left", || terminal.tmux(&["has-session"]).is_err());
}

#[test]
fn only_what_is_longer_than_the_screen_is_paged() {
    let server = Server::start();
    write_chain(&server, "chain", 2);
    let terminal = Terminal::open(&server, "terminal", &["--data", "chain"]);
    let count = |rows| format!("UNWIND range(1, {rows}) AS i RETURN i;");
    terminal.enter(&count(40), "40\n(40 rows)");
    assert!(!server.path("paged").exists());

    terminal.press(&[&count(200), "Enter"]);
    terminal.expect_last("\n47\n:");
    // Ctrl-C is the pager's, however often it comes.
    terminal.press(&["C-c"]);
    terminal.press(&["C-c"]);
    wait_until("the pager is at its end", || {
        terminal.press(&["G"]);
        terminal.screen().contains("(END)")
    });
    terminal.press(&["q"]);
    terminal.expect_prompt_after("200\n(200 rows)");
    fs::remove_file(server.path("paged")).unwrap();

    terminal.enter(":pager off", "The pager is off.");
    terminal.enter(&count(300), "300\n(300 rows)");
    assert!(!server.path("paged").exists());
}

#[test]
fn explain_runs_nothing_and_profile_runs_the_query() {
    let server = Server::start();
    write_chain(&server, "chain", 2);
    let url = url(&server);
    run(&server, &["load", "g", "chain", "--url", &url]).unwrap();
    for source in [&["--data", "chain"][..], &["--graph", "g", "--url", &url]] {
        let ask = |script| {
            run(
                &server,
                &[&["query", script, "--param", "n=0"], source].concat(),
            )
        };
        let plans = ask(
            "PATH PATTERN P = ()-/ :a /->(); explain MATCH ({id: $n})-/ ~P /->() CREATE ();
                         PROFILE CREATE (), (); MATCH (n) RETURN count(n)",
        );
        let plans = plans.unwrap();
        assert!(plans.contains("CFPQ Traverse") && plans.contains("Records produced: "));
        assert!(plans.ends_with("count(n)\n5\n"), "{plans}");
        let error = ask("EXPLAIN RETURN x").unwrap_err();
        assert!(error.contains("query:1:16: "), "{error}");
    }
}
