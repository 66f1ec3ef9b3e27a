//! The vectors around one centre.

use std::sync::Arc;

use super::code::{Factors, encode};
use super::kernels::{rotated, squared_distance};

/// The most members of a block, which is what a write copies.
pub(super) const BLOCK: usize = 32;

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

/// The lists run side by side. A search reads few of the members.
#[derive(Clone, Debug, Default)]
pub(super) struct Block {
    pub members: Vec<Member>,
    pub factors: Vec<Factors>,
    pub codes: Vec<u64>,
}

#[derive(Clone, Debug)]
pub(super) struct Cell {
    /// It is rotated.
    pub centre: Arc<[f32]>,
    pub blocks: Vec<Arc<Block>>,
    pub len: usize,
    /// It is not split below this size, since its members would not part.
    pub unsplittable: usize,
}

impl Cell {
    pub(super) fn around(centre: Vec<f32>) -> Self {
        Self {
            centre: centre.into(),
            blocks: Vec::new(),
            len: 0,
            unsplittable: 0,
        }
    }

    pub(super) fn members(&self) -> impl Iterator<Item = &Member> {
        self.blocks.iter().flat_map(|block| &block.members)
    }

    /// `turned` is the member, rotated.
    pub(super) fn push(&mut self, member: Member, turned: &[f32]) {
        if (self.blocks.last()).is_none_or(|block| block.members.len() == BLOCK) {
            self.blocks.push(Arc::default());
        }
        let last = self.blocks.len() - 1;
        let block = Arc::make_mut(&mut self.blocks[last]);
        (block.factors).push(encode(turned, &self.centre, &mut block.codes));
        block.members.push(member);
        if block.members.len() == BLOCK {
            block.members.shrink_to_fit();
            block.factors.shrink_to_fit();
            block.codes.shrink_to_fit();
        }
        self.len += 1;
    }

    pub(super) fn remove(&mut self, id: u32) {
        let find = |(number, block): (usize, &Arc<Block>)| {
            let at = block.members.iter().position(|member| member.id == id)?;
            Some((number, at))
        };
        let Some((number, at)) = self.blocks.iter().enumerate().find_map(find) else {
            return;
        };
        let (block, words) = (
            Arc::make_mut(&mut self.blocks[number]),
            self.centre.len() / 64,
        );
        block.members.remove(at);
        block.factors.remove(at);
        block.codes.drain(at * words..(at + 1) * words);
        if block.members.is_empty() {
            self.blocks.remove(number);
        }
        self.len -= 1;
    }
}
