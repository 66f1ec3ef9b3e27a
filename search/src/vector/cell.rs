//! The vectors around one centre.

use std::sync::Arc;

use super::code::{Factors, encode};
use super::kernels::{rotated, squared_distance};

/// So many members are copied together, each of which counts a reference to its vector.
const PAGE: usize = 32;

#[derive(Clone, Debug)]
pub(super) struct Member {
    pub id: u32,
    /// The index measures `vector` times this.
    pub scale: f32,
    pub vector: Arc<[f32]>,
}

impl Member {
    pub(super) fn rotated(&self) -> Vec<f32> {
        rotated(&self.vector, self.scale)
    }

    pub(super) fn squared_distance(&self, query: &[f32]) -> f32 {
        squared_distance(&self.vector, self.scale, query)
    }
}

/// Its lists run side by side. A search reads the codes from end to end, and few of the members.
#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// It is rotated.
    pub centre: Arc<[f32]>,
    pub codes: Vec<u64>,
    pub factors: Vec<Factors>,
    /// All but the last are full.
    pages: Vec<Arc<Vec<Member>>>,
    /// It is not split below this size, since its members would not part.
    pub unsplittable: usize,
}

impl Cell {
    pub(super) fn around(centre: Vec<f32>) -> Self {
        Self {
            centre: centre.into(),
            codes: Vec::new(),
            factors: Vec::new(),
            pages: Vec::new(),
            unsplittable: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.factors.len()
    }

    pub(super) fn member(&self, at: usize) -> &Member {
        &self.pages[at / PAGE][at % PAGE]
    }

    pub(super) fn members(&self) -> impl Iterator<Item = &Member> {
        self.pages.iter().flat_map(|page| page.iter())
    }

    /// `turned` is the member, rotated.
    pub(super) fn push(&mut self, member: Member, turned: &[f32]) {
        let page = self.len() / PAGE;
        self.pages.resize_with(page + 1, Arc::default);
        Arc::make_mut(&mut self.pages[page]).push(member);
        (self.factors).push(encode(turned, &self.centre, &mut self.codes));
    }

    /// The last member takes its place.
    pub(super) fn remove(&mut self, id: u32) {
        let Some(at) = self.members().position(|member| member.id == id) else {
            return;
        };
        let (last, words) = (self.len() - 1, self.centre.len() / 64);
        Arc::make_mut(&mut self.pages[at / PAGE])[at % PAGE] = self.member(last).clone();
        Arc::make_mut(&mut self.pages[last / PAGE]).pop();
        self.pages.truncate(last.div_ceil(PAGE));
        self.factors.swap_remove(at);
        self.codes.copy_within(last * words.., at * words);
        self.codes.truncate(last * words);
    }
}
