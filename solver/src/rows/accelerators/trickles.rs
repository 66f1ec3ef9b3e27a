//! A wave whose only news is one node for one member.
//!
//! Some cycles gain one node a wave, for hundreds of thousands of waves: aⁿbⁿ on two loops does. The
//! node is then carried along the inclusions by a plain search, with no order and no offers.

use cfpq_store::error::Result;
use cfpq_store::guard::Pacer;

use crate::rows::state::{Caller, Marks, Members, Memo, News, Offer};
use crate::rows::tuning::Mechanism;

#[derive(Default)]
pub struct Trickles {
    /// Scratch: the members that the node has yet to be given to.
    reached: Vec<u32>,
}

impl Trickles {
    /// Runs the wave if it is of this kind, and returns whether it was. It calls `returns` for each
    /// caller of a member to which the node is new.
    #[inline]
    pub fn run(
        &mut self,
        memo: &Memo,
        members: &mut Members,
        (news, marks): (&mut News, Marks),
        pacer: &mut Pacer,
        mut returns: impl FnMut(Offer, Caller),
    ) -> Result<bool> {
        let has_links = news.inclusions.len() > marks.inclusions || news.calls.len() > marks.calls;
        let (&[(first, row)], false) = (&news.gifts[marks.gifts..], has_links) else {
            return Ok(false);
        };
        let Some(node) = row.as_single().filter(|_| memo.uses(Mechanism::Trickles)) else {
            return Ok(false);
        };
        news.gifts.pop();
        // Most members have one includer, which need not go through the stack.
        let mut next = Some(first);
        while let Some(position) = next.take().or_else(|| self.reached.pop()) {
            let (position, sizing) = (members.leader(position), members.sizing);
            let member = &mut members[position];
            if member.holdings.known_mut().insert(node, sizing) {
                (member.callers.iter()).for_each(|&caller| returns(Offer::of_row(row), caller));
                if let [one, others @ ..] = &member.includers[..] {
                    next = Some(*one);
                    others.iter().for_each(|&other| self.reached.push(other));
                }
                pacer.step(1 + member.includers.len())?;
            }
        }
        Ok(true)
    }
}
