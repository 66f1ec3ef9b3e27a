//! Files that are longer than what a reader holds at a time.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use crate::{Progress, answer, edges, read};

thread_local! {
    static ALLOCATIONS: Cell<usize> = const { Cell::new(0) };
}

struct Counting;

// SAFETY: each call goes on to the system's allocator.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are those that this call needs.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: as above.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Comments that take more room than is searched for a layout at first.
fn padding() -> String {
    format!("# {}\n", "-".repeat(997)).repeat(1100)
}

#[test]
fn an_edge_list_allocates_nothing_for_each_row_and_shows_progress() {
    let allocations = |rows: usize| {
        let lines = (0..rows).map(|row| format!("{} n{} a {row}\n", row % 100, row % 7));
        let text = "from to type index\n".to_owned() + &String::from_iter(lines);
        let (progress, before) = (Progress::default(), ALLOCATIONS.get());
        read("e", text.as_bytes(), &progress).unwrap();
        let steps = progress.0.take();
        assert!(steps.len() > 2 && steps.is_sorted());
        assert_eq!(steps.last(), Some(&(text.len(), text.len())));
        ALLOCATIONS.get() - before
    };
    let [fewer, more] = [2_000, 22_000].map(allocations);
    assert!(more - fewer < 200, "{fewer} and {more} allocations");
}

#[test]
fn a_quoted_field_and_a_line_end_may_span_blocks() {
    // With 5 bytes on a line, some block ends inside a letter, and some inside a CRLF.
    let field = "€\r\n".repeat(100_000);
    let text = format!("from,to,text\r\n{}1,2,\"{field}\"\r\n", padding());
    let query = "MATCH ()-[r]->() RETURN size(r.text)";
    assert_eq!(answer("e", text.as_bytes(), query).unwrap(), "200000");
    let error = edges("e", (text + "3\r\n").as_bytes()).unwrap_err();
    assert_eq!(error, "e:101103: expected 3 fields, found 1");
}

#[test]
fn the_end_of_a_long_file_may_settle_how_it_is_read() {
    let text = format!("a knows b\nc knows d\n{}b knows e\n", padding());
    assert!(
        edges("e", text.as_bytes())
            .unwrap()
            .starts_with("a,knows,b")
    );
    let text = format!("a b c\n{}d\tp\te\n", padding());
    assert_eq!(edges("e.sif", text.as_bytes()).unwrap(), "d,p,e");

    let ascii = format!("from,to\n{}", padding()).into_bytes();
    assert_eq!(
        edges("e", &[&ascii[..], b"\xe9,x"].concat()).unwrap(),
        "é,e,x"
    );
    let mixed = [b"# \xe9\n", &ascii[..], "é,x".as_bytes()].concat();
    assert!(edges("e", &mixed).unwrap_err().contains("--encoding"));
}
