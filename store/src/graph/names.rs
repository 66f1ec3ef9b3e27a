//! The tables of labels, relationship types and property keys.
//!
//! Clients cache these tables, so they only grow: a name's id is its position, for good.

use std::marker::PhantomData;
use std::sync::Arc;

use super::size::{block_bytes, shared_bytes, vector_bytes};

/// The id of a name in one of the three tables.
pub trait NameId: Copy {
    fn new(index: u32) -> Self;
    fn index(self) -> usize;
}

macro_rules! name_ids {
    ($($name:ident),*) => {$(
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl NameId for $name {
            fn new(index: u32) -> Self {
                Self(index)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    )*};
}

name_ids!(LabelId, TypeId, KeyId);

#[derive(Clone, Debug, Default)]
pub struct Names<Id> {
    /// The first [`FEW`] names, which are searched from end to end.
    first: Vec<Arc<str>>,
    rest: Option<Box<Rest>>,
    digest: u32,
    id: PhantomData<Id>,
}

/// Most tables end here, and so are spared the kilobytes that a [`Rest`] starts with.
const FEW: usize = 16;

#[derive(Clone, Debug, Default)]
struct Rest {
    names: imbl::Vector<Arc<str>>,
    ids: imbl::HashMap<Arc<str>, u32>,
}

impl<Id: NameId> Names<Id> {
    pub fn len(&self) -> usize {
        self.first.len() + self.rest.as_ref().map_or(0, |rest| rest.names.len())
    }

    pub fn id(&self, name: &str) -> Option<Id> {
        let index = match self.first.iter().position(|known| **known == *name) {
            Some(index) => index as u32,
            None => *self.rest.as_ref()?.ids.get(name)?,
        };
        Some(Id::new(index))
    }

    /// The id must come from this table, or from an earlier version of it.
    pub fn name(&self, id: Id) -> &Arc<str> {
        match &self.rest {
            Some(rest) if id.index() >= FEW => &rest.names[id.index() - FEW],
            _ => &self.first[id.index()],
        }
    }

    /// In id order.
    pub fn iter(&self) -> impl Iterator<Item = (Id, &Arc<str>)> {
        let rest = self.rest.iter().flat_map(|rest| &rest.names);
        (0..).map(Id::new).zip(self.first.iter().chain(rest))
    }

    pub(super) fn bytes(&self) -> usize {
        const REST: usize = 2048;
        /// A name's places in both collections, whose nodes are not full.
        const PLACES: usize = 128;
        let texts = self
            .iter()
            .map(|(_, name)| shared_bytes::<()>() + block_bytes(name.len()));
        let rest = self
            .rest
            .as_ref()
            .map_or(0, |rest| REST + rest.names.len() * PLACES);
        vector_bytes(&self.first) + rest + texts.sum::<usize>()
    }

    /// A checksum of the names in order, and 0 for none.
    pub(super) fn digest(&self) -> u32 {
        self.digest
    }

    /// Appends a name that the table lacks.
    pub(super) fn push(&mut self, name: &str) -> Id {
        let index = self.len() as u32;
        let mut digest = crc32fast::Hasher::new_with_initial(self.digest);
        digest.update(name.as_bytes());
        digest.update(&[0]);
        self.digest = digest.finalize();
        let name = Arc::<str>::from(name);
        if self.first.len() < FEW {
            self.first.reserve_exact(1);
            self.first.push(name);
        } else {
            let rest = self.rest.get_or_insert_default();
            rest.ids.insert(name.clone(), index);
            rest.names.push_back(name);
        }
        Id::new(index)
    }
}
