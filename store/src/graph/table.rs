//! A sparse copy-on-write array: the spine of every structure in a snapshot.

use std::sync::Arc;

/// Copying a page counts a reference to each part in it, and few of those are in the cache.
const PAGE: usize = 32;

/// Slots in shared pages. A write copies one page and the list of pages, which has an entry for
/// every 32 slots; a slot usually stands for a thousand ids.
#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    pages: Vec<Option<Arc<[T; PAGE]>>>,
}

impl<T> Default for Table<T> {
    fn default() -> Self {
        Self { pages: Vec::new() }
    }
}

impl<T: Clone + Default> Table<T> {
    pub(super) const fn new() -> Self {
        Self { pages: Vec::new() }
    }

    /// `None` stands for the default value.
    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<&T> {
        Some(&self.pages.get(index / PAGE)?.as_ref()?[index % PAGE])
    }

    pub(super) fn get_mut(&mut self, index: usize) -> &mut T {
        if self.pages.len() <= index / PAGE {
            self.pages.resize(index / PAGE + 1, None);
        }
        let page = self.pages[index / PAGE]
            .get_or_insert_with(|| Arc::new(std::array::from_fn(|_| T::default())));
        &mut Arc::make_mut(page)[index % PAGE]
    }

    /// Every slot from this index on has the default value.
    pub(super) fn bound(&self) -> usize {
        self.pages.len() * PAGE
    }

    /// The slots of the pages that exist, with their indexes.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        self.pages.iter().enumerate().flat_map(|(number, page)| {
            (number * PAGE..).zip(page.iter().flat_map(|page| page.iter()))
        })
    }
}

/// A table of parts that are shared one by one.
pub(super) type Parts<T> = Table<Option<Arc<T>>>;

impl<T: Clone + Default> Parts<T> {
    #[inline]
    pub(super) fn part(&self, index: usize) -> Option<&T> {
        self.get(index)?.as_deref()
    }

    pub(super) fn shared(&self, index: usize) -> Option<&Arc<T>> {
        self.get(index)?.as_ref()
    }

    pub(super) fn part_mut(&mut self, index: usize) -> &mut T {
        Arc::make_mut(self.get_mut(index).get_or_insert_default())
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = (usize, &T)> {
        self.iter()
            .filter_map(|(index, part)| Some((index, part.as_deref()?)))
    }
}
