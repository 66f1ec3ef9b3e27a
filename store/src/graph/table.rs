//! A sparse copy-on-write array: the spine of every structure in a snapshot.

use std::iter::repeat_with;
use std::sync::Arc;

use super::size::{shared_bytes, vector_bytes};

/// Copying a page counts a reference to each part in it, and few of those are in the cache.
const PAGE: usize = 32;

/// A table that has no slot from this index on needs no page.
const FEW: usize = 8;

/// Slots in shared pages. A write copies one page and the list of pages, which has an entry for
/// every 32 slots; a slot usually stands for a thousand ids.
#[derive(Clone, Debug)]
pub(super) struct Table<T> {
    pages: Vec<Option<Arc<[T; PAGE]>>>,
    /// The slots, until there are pages. A small graph has dozens of tables with one slot each.
    few: Option<Box<[T]>>,
}

impl<T: Clone + Default> Default for Table<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T: Clone + Default> Table<T> {
    pub(super) const fn new() -> Self {
        Self {
            pages: Vec::new(),
            few: None,
        }
    }

    #[inline]
    fn few(&self) -> &[T] {
        self.few.as_deref().unwrap_or_default()
    }

    /// `None` stands for the default value.
    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<&T> {
        match self.pages.get(index / PAGE) {
            Some(page) => Some(&page.as_ref()?[index % PAGE]),
            None => self.few().get(index),
        }
    }

    pub(super) fn get_mut(&mut self, index: usize) -> &mut T {
        if self.pages.is_empty() && index < FEW {
            let few = self.few.get_or_insert_default();
            if few.len() <= index {
                let slots = std::mem::take(few).into_vec().into_iter();
                *few = slots
                    .chain(repeat_with(T::default))
                    .take(index + 1)
                    .collect();
            }
            return &mut few[index];
        }
        if self.pages.len() <= index / PAGE {
            self.pages.resize(index / PAGE + 1, None);
        }
        if let Some(few) = self.few.take() {
            self.pages[0] = Some(page(few.into_vec()));
        }
        let page = self.pages[index / PAGE].get_or_insert_with(|| page(Vec::new()));
        &mut Arc::make_mut(page)[index % PAGE]
    }

    /// Every slot from this index on has the default value.
    pub(super) fn bound(&self) -> usize {
        self.pages.len() * PAGE + self.few().len()
    }

    /// The slots that exist, with their indexes.
    pub(super) fn iter(&self) -> impl Iterator<Item = (usize, &T)> {
        let pages = self.pages.iter().enumerate().flat_map(|(number, page)| {
            (number * PAGE..).zip(page.iter().flat_map(|page| page.iter()))
        });
        self.few().iter().enumerate().chain(pages)
    }

    /// The indexes of the slots that may differ from those of `other`: all but those in shared pages.
    pub(super) fn unshared<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = usize> + 'a {
        let address = |table: &Self, number: usize| match table.pages.get(number) {
            Some(page) => page.as_ref().map(|page| page.as_ptr()),
            None => table
                .few
                .as_deref()
                .filter(|_| number == 0)
                .map(<[T]>::as_ptr),
        };
        let pages = 0..self.bound().max(other.bound()).div_ceil(PAGE);
        pages
            .filter(move |&number| address(self, number) != address(other, number))
            .flat_map(|number| number * PAGE..(number + 1) * PAGE)
    }

    /// What it has allocated, given what a slot has.
    pub(super) fn bytes(&self, of_slot: impl Fn(&T) -> usize) -> usize {
        let slots = self.iter().map(|(_, slot)| size_of::<T>() + of_slot(slot));
        vector_bytes(&self.pages) + slots.sum::<usize>()
    }
}

fn page<T: Default>(first: Vec<T>) -> Arc<[T; PAGE]> {
    let mut first = first.into_iter();
    Arc::new(std::array::from_fn(|_| first.next().unwrap_or_default()))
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

    /// Where it does not share its part with `other`: the index, and the part of each.
    pub(super) fn unshared_parts<'a>(
        &'a self,
        other: &'a Self,
    ) -> impl Iterator<Item = (usize, [Option<&'a T>; 2])> {
        let parts =
            (self.unshared(other)).map(|index| (index, [self.part(index), other.part(index)]));
        parts.filter(|(_, [own, other])| {
            own.map(std::ptr::from_ref) != other.map(std::ptr::from_ref)
        })
    }

    /// What it has allocated, given what a part has.
    pub(super) fn bytes_of_parts(&self, of_part: impl Fn(&T) -> usize) -> usize {
        self.bytes(|part| {
            part.as_ref()
                .map_or(0, |part| shared_bytes::<T>() + of_part(part))
        })
    }

    pub(super) fn parts(&self) -> impl Iterator<Item = (usize, &T)> {
        self.iter()
            .filter_map(|(index, part)| Some((index, part.as_deref()?)))
    }
}
