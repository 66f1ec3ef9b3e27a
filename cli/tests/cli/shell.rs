//! The shell, on a terminal that tmux provides.

use std::path::PathBuf;
use std::process::Command;

use crate::support::Server;
use crate::support::endless::{ENDLESS, jobs};
use crate::support::server::wait_until;
use crate::{CFPQ, outcome, url, write_chain};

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

    fn expect_prompt_after(&self, text: &str) {
        wait_until(text, || {
            let screen = self.tmux(&["capture-pane", "-p"]).unwrap();
            screen.trim_end().ends_with(&format!("{text}\ncfpq>"))
        });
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
    wait_until("the script runs", || {
        embedded
            .tmux(&["capture-pane", "-p"])
            .unwrap()
            .contains("\nstarted\n")
    });
    embedded.press(&["C-c"]);
    embedded.expect_prompt_after("stopped");
}
