//! The part of machine × graph that runs have got to, numbered densely in the order of finding.
//!
//! All frames pass through the same vertices, so conditions and keys are evaluated once, here.

use std::ops::Range;

use cfpq_store::error::{Error, Result};
use cfpq_store::guard::Pacer;
use hashbrown::HashMap;

use super::MAX_LENGTH;
use super::exits::Exits;
use super::streams::Streams;
use crate::machine::{Machine, NO_EDGE, StateId, StepId};

/// A state at a node, or `delay` edges before that, within a step of several.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    state: StateId,
    node: u32,
    delay: u32,
}

/// Its links are `first..stays` with no edge and `stays..steps` with one.
#[derive(Clone, Copy, Default)]
pub(super) struct Vertex {
    first: u32,
    stays: u32,
    steps: u32,
    entries: [u32; 2],
    pub node: u32,
    pub is_final: bool,
    is_expanded: bool,
}

impl Vertex {
    pub(super) fn stays(&self) -> Range<usize> {
        self.first as usize..self.stays as usize
    }

    pub(super) fn steps(&self) -> Range<usize> {
        self.stays as usize..self.steps as usize
    }

    pub(super) fn entries(&self) -> Range<usize> {
        self.entries[0] as usize..self.entries[1] as usize
    }
}

/// One way into a call.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub stream: u32,
    /// Which of the states that follow the call the run goes on in.
    pub sequel: u16,
    /// The edges of the two brackets.
    pub length: u16,
    pub edge: u32,
}

#[derive(Default)]
pub(super) struct Product {
    ids: HashMap<Place, u32>,
    places: Vec<Place>,
    pub vertices: Vec<Vertex>,
    /// By link: the vertex that it leads to, and its edge.
    pub targets: Vec<u32>,
    pub edges: Vec<u32>,
    pub entries: Vec<Entry>,
}

pub(super) fn id(count: usize) -> Result<u32> {
    u32::try_from(count).map_err(|_| Error::Memory)
}

impl Product {
    pub(super) fn vertex(&mut self, state: StateId, node: u32, delay: u32) -> Result<u32> {
        let (place, new) = (Place { state, node, delay }, id(self.places.len())?);
        let vertex = *self.ids.entry(place).or_insert(new);
        if vertex == new {
            self.places.push(place);
            self.vertices.push(Vertex::default());
        }
        Ok(vertex)
    }

    #[inline(always)]
    pub(super) fn expanded(
        &mut self,
        vertex: u32,
        machine: &Machine,
        exits: &Exits,
        streams: &mut Streams,
        pacer: &mut Pacer,
    ) -> Result<Vertex> {
        if !self.vertices[vertex as usize].is_expanded {
            let place = self.places[vertex as usize];
            self.vertices[vertex as usize] = self.expand(place, machine, exits, streams, pacer)?;
        }
        Ok(self.vertices[vertex as usize])
    }

    #[inline(never)]
    fn expand(
        &mut self,
        Place { state, node, delay }: Place,
        machine: &Machine,
        exits: &Exits,
        streams: &mut Streams,
        pacer: &mut Pacer,
    ) -> Result<Vertex> {
        let (first, first_entry) = (id(self.targets.len())?, id(self.entries.len())?);
        let mut stays = first;
        if delay > 0 {
            self.link(state, node, delay - 1, NO_EDGE)?;
        } else {
            self.add_links(&machine[state].steps, node, false, machine, pacer)?;
            stays = id(self.targets.len())?;
            self.add_links(&machine[state].steps, node, true, machine, pacer)?;
            for &(call, next) in &machine[state].calls {
                let length = machine[call]
                    .lengths()
                    .iter()
                    .sum::<u64>()
                    .min(MAX_LENGTH.into()) as u16;
                let sequel = exits.sequels(call).partition_point(|&other| other < next) as u16;
                machine[call].enter(node, pacer, |origin, edge, token, pacer| {
                    if machine.may_end(machine[call].callee, origin) {
                        self.entries.push(Entry {
                            stream: streams.of(call, origin, token, pacer)?,
                            sequel,
                            length,
                            edge,
                        });
                    }
                    Ok(())
                })?;
            }
        }
        Ok(Vertex {
            first,
            stays,
            steps: id(self.targets.len())?,
            entries: [first_entry, id(self.entries.len())?],
            node,
            is_final: delay == 0 && machine[state].is_final,
            is_expanded: true,
        })
    }

    fn add_links(
        &mut self,
        steps: &[(StepId, StateId)],
        node: u32,
        with_edges: bool,
        machine: &Machine,
        pacer: &mut Pacer,
    ) -> Result<()> {
        for &(step, next) in steps {
            let length = machine[step].length() as u32;
            if (length > 0) == with_edges {
                machine[step].for_each(node, pacer, |to, edge, pacer| {
                    pacer.step(4)?;
                    self.link(next, to, length.saturating_sub(1), edge)
                })?;
            }
        }
        Ok(())
    }

    fn link(&mut self, state: StateId, node: u32, delay: u32, edge: u32) -> Result<()> {
        let target = self.vertex(state, node, delay)?;
        self.targets.push(target);
        self.edges.push(edge);
        Ok(())
    }
}
