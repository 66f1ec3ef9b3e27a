//! Lets a parser run on one thread while another takes what it gives.

use std::sync::mpsc;
use std::thread;

/// How many items go to the other thread at once, and how many such batches may wait.
const BATCH: usize = 1024;
const WAITING: usize = 8;

/// Shows `take` each item in order, up to the first error. It starts no thread for a few items.
pub fn relay<T: Send, E>(
    items: impl Iterator<Item = Result<T, E>>,
    mut take: impl FnMut(&T) + Send,
) -> Result<(), E> {
    let mut items = items.peekable();
    for item in items.by_ref().take(BATCH) {
        take(&item?);
    }
    if items.peek().is_none() {
        return Ok(());
    }
    let (send, full) = mpsc::sync_channel::<Vec<T>>(WAITING);
    let (give_back, used) = mpsc::channel();
    thread::scope(move |scope| {
        scope.spawn(move || {
            for batch in full {
                batch.iter().for_each(&mut take);
                // Memory is quickest freed by the thread that took it.
                _ = give_back.send(batch);
            }
        });
        while items.peek().is_some() {
            let mut batch = used.try_recv().unwrap_or_default();
            let mut count = 0;
            for item in items.by_ref().take(BATCH) {
                // Freeing one item for each that is made keeps the allocator on its quick path.
                match batch.get_mut(count) {
                    Some(old) => *old = item?,
                    None => batch.push(item?),
                }
                count += 1;
            }
            batch.truncate(count);
            // It fails only after a panic, which the scope passes on.
            if send.send(batch).is_err() {
                break;
            }
        }
        drop(send);
        Ok(())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_item_is_taken_in_order_and_an_error_ends_it() {
        for count in [0, 1, BATCH, BATCH + 1, 2 * BATCH, 40 * BATCH + 7] {
            let mut taken = Vec::new();
            relay((0..count).map(Ok::<_, ()>), |&item| taken.push(item)).unwrap();
            assert_eq!(taken, Vec::from_iter(0..count));
            let faulty = (0..count).map(Ok).chain([Err("first"), Err("second")]);
            assert_eq!(relay(faulty, |_| {}), Err("first"));
        }
    }
}
