//! Every trail, depth first.

use cfpq_store::error::Result;
use cfpq_store::value::{EdgeId, NodeId};
use foldhash::HashSet;

use super::{Ground, Progress, Search, Way};

/// So many of a trail's first relationships are searched one by one, and the others hashed.
const SCANNED: usize = 32;

#[derive(Default)]
pub(super) struct Every {
    goal: Option<NodeId>,
    /// The steps still to take: to a node, over a relationship, making a trail of some length.
    pending: Vec<(NodeId, EdgeId, usize)>,
    trail: Vec<EdgeId>,
    /// The trail's relationships past the scanned ones.
    deep: HashSet<EdgeId>,
    /// The trail's end, until the steps from it are pending.
    unexpanded: Option<NodeId>,
}

impl Every {
    fn cut(&mut self, length: usize) {
        for edge in self.trail.iter().skip(length.max(SCANNED)) {
            self.deep.remove(edge);
        }
        self.trail.truncate(length);
    }
}

impl Search for Every {
    fn begin(&mut self, start: NodeId, goal: Option<NodeId>) {
        self.pending.clear();
        self.pending.push((start, EdgeId::default(), 0));
        (self.goal, self.unexpanded) = (goal, None);
    }

    fn advance(&mut self, ground: &mut Ground) -> Result<Progress> {
        if let Some(end) = self.unexpanded.take() {
            let (first, length) = (self.pending.len(), self.trail.len());
            let scanned = &self.trail[..length.min(SCANNED)];
            ground.neighbours(end, Way::Forwards, |node, edge| {
                if !scanned.contains(&edge) && (length <= SCANNED || !self.deep.contains(&edge)) {
                    self.pending.push((node, edge, length + 1));
                }
            })?;
            self.pending[first..].reverse();
        }
        let Some((node, edge, length)) = self.pending.pop() else {
            return Ok(Progress::Done);
        };
        self.cut(length.saturating_sub(1));
        if length > 0 {
            self.trail.push(edge);
        }
        if length > SCANNED {
            self.deep.insert(edge);
        }
        self.unexpanded = (length < ground.lengths.max).then_some(node);
        let wanted = length >= ground.lengths.min && self.goal.is_none_or(|goal| goal == node);
        Ok(if wanted && ground.wants(node)? {
            Progress::Found(node)
        } else {
            Progress::Working
        })
    }

    fn trail(&self) -> Vec<EdgeId> {
        self.trail.clone()
    }
}
