//! What passes between the command and its user besides results: notes, progress and Ctrl-C.

use std::cell::RefCell;
use std::fmt::Display;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex, MutexGuard};
use std::{env, fs};

use cfpq_formats::Observer;
use cfpq_graph::Cancel;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);
static IGNORED: AtomicBool = AtomicBool::new(false);

fn cancel() -> MutexGuard<'static, Cancel> {
    static CANCEL: LazyLock<Mutex<Cancel>> = LazyLock::new(Mutex::default);
    CANCEL.lock().expect("no holder panics")
}

/// From now on, Ctrl-C only makes [`interrupted`] true and cancels the [`interruption`]. A second
/// one ends the process.
pub fn catch_interrupts() {
    /// What a shell reports for a process that SIGINT has ended.
    const STATUS: i32 = 130;
    INTERRUPTED.store(false, Relaxed);
    *cancel() = Cancel::new();
    // It fails only if the handler is there already.
    _ = ctrlc::set_handler(|| {
        if IGNORED.load(Relaxed) {
            return;
        }
        if INTERRUPTED.swap(true, Relaxed) {
            std::process::exit(STATUS);
        }
        cancel().cancel();
    });
}

/// Runs `work`, which waits for a program that takes Ctrl-C itself. Ctrl-C must be caught already.
pub fn ignoring_interrupts<T>(work: impl FnOnce() -> T) -> T {
    IGNORED.store(true, Relaxed);
    let outcome = work();
    IGNORED.store(false, Relaxed);
    outcome
}

pub fn interrupted() -> bool {
    INTERRUPTED.load(Relaxed)
}

/// What lets Ctrl-C stop a query in this process.
pub fn interruption() -> Cancel {
    cancel().clone()
}

/// Tells the user of something that they may not expect, and that is no error.
pub fn note(text: impl Display) {
    eprintln!("cfpq: note: {text}");
}

/// Where something of this name is kept from one run to the next.
pub fn state_file(name: &str) -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from);
    let folder = state
        .or_else(|| Some(env::home_dir()?.join(".local/state")))?
        .join("cfpq");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join(name))
}

/// A bar that is drawn only on a terminal, and gone when dropped.
pub fn progress(what: &'static str, total: usize) -> ProgressBar {
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {eta:>4}");
    ProgressBar::new(total as u64)
        .with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        .with_message(what)
        .with_finish(ProgressFinish::AndClear)
}

/// Shows the notes and the progress of a load. Its bar is gone when it is dropped.
#[derive(Default)]
pub struct Reporter(RefCell<Option<ProgressBar>>);

impl Observer for Reporter {
    fn note(&self, text: &str) {
        match &*self.0.borrow() {
            Some(bar) => bar.suspend(|| note(text)),
            None => note(text),
        }
    }

    fn progress(&self, stage: &'static str, done: usize, total: usize) {
        let mut bar = self.0.borrow_mut();
        bar.take_if(|_| done == 0);
        (bar.get_or_insert_with(|| progress(stage, total))).set_position(done as u64);
    }
}
