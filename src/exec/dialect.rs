//! Whose habits to follow where the clients of RedisGraph and of FalkorDB disagree.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Dialect {
    /// Every client can read every reply.
    #[default]
    RedisGraph,
    FalkorDb,
}

impl Dialect {
    pub const ALL: [Self; 2] = [Self::RedisGraph, Self::FalkorDb];

    pub fn name(self) -> &'static str {
        match self {
            Self::RedisGraph => "redisgraph",
            Self::FalkorDb => "falkordb",
        }
    }
}
