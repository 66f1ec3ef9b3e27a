//! The data that the core and its accelerators work on.

mod agenda;
mod members;
mod memo;
mod node_table;
mod unknowns;
mod workspace;

pub use members::{Caller, Holdings, Marks, Member, Members, News, Offer};
pub use memo::{Memo, Unknown};
pub use node_table::NodeTable;
pub use unknowns::Status;
pub use workspace::{Resume, Task, Workspace};
