//! Path patterns at run time.

mod operator;

pub(super) use operator::traverse;

use super::ops::records::transform;
use super::pipeline::BoxedOperator;
use super::{Context, Parameters};
use crate::cfpq;
use crate::error::{Error, Result};
use crate::graph::Graph;
use crate::guard::{Guard, Pacer};
use crate::plan::hop::Hop;
use crate::plan::{Step, Walks};

pub(super) fn walks<'q>(_: &'q Walks, _: &'q Step) -> BoxedOperator<'q> {
    transform(|_, _: &mut Context| Err(Error::Unsupported("The path of a hop".into())))
}

enum Demand {
    All,
    AtMost(usize),
}

enum Traversal {}

impl Traversal {
    fn new(_: &Hop, _: &Graph, _: &Parameters, _: &cfpq::Settings, _: &Guard) -> Result<Self> {
        Err(Error::Unsupported("A path pattern".into()))
    }

    fn begin_chunk(&mut self, _: impl Iterator<Item = u32>, _: &Guard) -> Result<()> {
        match *self {}
    }

    fn count(&mut self, _: u32, _: &mut Pacer) -> Result<usize> {
        match *self {}
    }

    fn joins(&mut self, _: u32, _: u32, _: &mut Pacer) -> Result<bool> {
        match *self {}
    }

    fn start(&mut self, _: u32, _: Demand, _: &mut Pacer) -> Result<()> {
        match *self {}
    }

    fn read(&mut self, _: usize, _: &mut Vec<u32>, _: &mut Pacer) -> Result<()> {
        match *self {}
    }
}
