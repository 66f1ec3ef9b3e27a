//! The tables of labels, relationship types and property keys.
//!
//! Clients cache these tables, so they only grow: a name's id is its position, for good.

use std::marker::PhantomData;
use std::sync::Arc;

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
    names: imbl::Vector<Arc<str>>,
    ids: imbl::HashMap<Arc<str>, u32>,
    digest: u32,
    id: PhantomData<Id>,
}

impl<Id: NameId> Names<Id> {
    pub fn len(&self) -> usize {
        self.names.len()
    }

    pub fn id(&self, name: &str) -> Option<Id> {
        self.ids.get(name).map(|&index| Id::new(index))
    }

    /// The id must come from this table, or from an earlier version of it.
    pub fn name(&self, id: Id) -> &Arc<str> {
        &self.names[id.index()]
    }

    /// In id order.
    pub fn iter(&self) -> impl Iterator<Item = (Id, &Arc<str>)> {
        (0..).map(Id::new).zip(&self.names)
    }

    /// A checksum of the names in order, and 0 for none.
    pub(super) fn digest(&self) -> u32 {
        self.digest
    }

    /// Appends a name that the table lacks.
    pub(super) fn push(&mut self, name: &str) -> Id {
        let index = self.names.len() as u32;
        let mut digest = crc32fast::Hasher::new_with_initial(self.digest);
        digest.update(name.as_bytes());
        digest.update(&[0]);
        self.digest = digest.finalize();
        let name = Arc::<str>::from(name);
        self.ids.insert(name.clone(), index);
        self.names.push_back(name);
        Id::new(index)
    }
}
