//! The pager for long results, and the progress line for long queries.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, thread};

use indicatif::{ProgressBar, ProgressStyle};
use unicode_width::UnicodeWidthStr;

use crate::error::Result;
use crate::terminal;

/// Long lines scroll sideways, and the last page stays on the screen.
const DEFAULT_PAGER: &str = "less -FSX";

/// Whether `text` fits above a prompt, on a screen of so many columns and rows.
fn fits(text: &[u8], (columns, rows): (usize, usize)) -> bool {
    let lines = text.split(|&byte| byte == b'\n').take(rows + 1);
    let height = |line| {
        String::from_utf8_lossy(line)
            .width()
            .div_ceil(columns.max(1))
    };
    lines.map(|line| height(line).max(1)).sum::<usize>() <= rows
}

/// Whether the pager has run.
fn page(text: &[u8]) -> bool {
    /// How `sh` ends if it cannot find or run a command.
    const NOT_RUN: [i32; 2] = [126, 127];
    let pager = env::var("PAGER").unwrap_or_else(|_| DEFAULT_PAGER.into());
    if pager.trim().is_empty() {
        return false;
    }
    // Ctrl-C is the pager's: neither this process nor `sh` may end before it does.
    terminal::ignoring_interrupts(|| {
        let mut command = Command::new("sh");
        command.args(["-c", &format!("trap : INT; {pager}")]);
        let Ok(mut child) = command.stdin(Stdio::piped()).spawn() else {
            return false;
        };
        // The user may quit before the end.
        _ = child.stdin.take().map(|mut input| input.write_all(text));
        let status = child.wait().ok().and_then(|status| status.code());
        !status.is_some_and(|status| NOT_RUN.contains(&status))
    })
}

/// Prints what `write` writes. Given the size of the screen, it pages what does not fit.
pub fn show(
    size: Option<(usize, usize)>,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let out = &mut BufWriter::new(io::stdout().lock());
    match size.filter(|_| io::stdout().is_terminal()) {
        None => write(out)?,
        Some(size) => {
            let mut text = Vec::new();
            write(&mut text)?;
            if fits(&text, size) || !page(&text) {
                out.write_all(&text)?;
            }
        }
    }
    Ok(out.flush()?)
}

/// Runs `work`. From its first second on, a line says how long it has taken so far.
pub fn with_progress<T>(work: impl FnOnce() -> T) -> T {
    const SECOND: Duration = Duration::from_secs(1);
    let (start, (running, ended)) = (Instant::now(), mpsc::channel::<()>());
    thread::scope(|scope| {
        scope.spawn(move || {
            let mut line = None;
            while ended.recv_timeout(SECOND) == Err(RecvTimeoutError::Timeout) {
                let line = line.get_or_insert_with(|| {
                    let style = ProgressStyle::with_template("{wide_msg}");
                    let style = style.unwrap_or_else(|_| ProgressStyle::default_spinner());
                    ProgressBar::no_length().with_style(style)
                });
                let seconds = start.elapsed().as_secs();
                line.set_message(format!("Running for {seconds} s. Ctrl-C stops it."));
            }
            line.inspect(ProgressBar::finish_and_clear);
        });
        let _running = running;
        work()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn wrapped_lines_and_the_prompt_count_towards_the_height() {
        assert!(fits(b"a\nb\n", (10, 3)));
        assert!(!fits(b"a\nb\nc\n", (10, 3)));
        assert!(!fits(b"a\n01234567890\n", (10, 3)));
    }
}
