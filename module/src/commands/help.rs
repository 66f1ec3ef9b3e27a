//! What `COMMAND DOCS` says of each command.

use crate::api::{Argument as A, Help};

const KEY: A = A::key(c"key", 0);

const QUERY_AND_OPTIONS: &[A] = &[
    KEY,
    A::text(c"query"),
    A::word(c"--compact").optional(),
    A::word(c"--lossless").optional(),
    A::word(c"--notices").optional(),
    A::integer(c"milliseconds").after(c"TIMEOUT").optional(),
    A::integer(c"schema-version").after(c"VERSION").optional(),
];

pub(super) const QUERY: Help = Help {
    summary: c"Runs a Cypher query. Creates the graph if the key is missing.",
    arguments: QUERY_AND_OPTIONS,
};

pub(super) const RO_QUERY: Help = Help {
    summary: c"Runs a Cypher query that does not write.",
    arguments: QUERY_AND_OPTIONS,
};

pub(super) const EXPLAIN: Help = Help {
    summary: c"Shows the plan of a query, and runs nothing.",
    arguments: &[KEY, A::text(c"query")],
};

pub(super) const PROFILE: Help = Help {
    summary: c"Runs a query, writes included, and shows its plan with counts and times.",
    arguments: QUERY_AND_OPTIONS,
};

pub(super) const BULK: Help = Help {
    summary: c"Loads a binary batch of nodes and relationships.",
    arguments: &[
        KEY,
        A::word(c"BEGIN").optional(),
        A::integer(c"node-count"),
        A::integer(c"relationship-count"),
        A::integer(c"node-blob-count"),
        A::integer(c"relationship-blob-count"),
        A::text(c"blob").optional().repeated(),
    ],
};

pub(super) const CONSTRAINT: Help = Help {
    summary: c"Adds or removes a constraint.",
    arguments: &[
        A::one_of(c"action", &[A::word(c"CREATE"), A::word(c"DROP")]),
        KEY,
        A::one_of(c"kind", &[A::word(c"UNIQUE"), A::word(c"MANDATORY")]),
        A::one_of(
            c"owner",
            &[
                A::text(c"label").after(c"NODE"),
                A::text(c"type").after(c"RELATIONSHIP"),
            ],
        ),
        A::integer(c"count").after(c"PROPERTIES"),
        A::text(c"property").repeated(),
    ],
};

pub(super) const DELETE: Help = Help {
    summary: c"Deletes a graph.",
    arguments: &[KEY],
};

pub(super) const COPY: Help = Help {
    summary: c"Copies a graph to a new key, in constant time.",
    arguments: &[A::key(c"source", 0), A::key(c"destination", 1)],
};

pub(super) const LIST: Help = Help {
    summary: c"Names the graphs of all databases.",
    arguments: &[],
};

pub(super) const MEMORY: Help = Help {
    summary: c"Estimates the size of a graph, in whole megabytes.",
    arguments: &[
        A::word(c"USAGE"),
        KEY,
        A::integer(c"count").after(c"SAMPLES").optional(),
    ],
};

const PAIR: A = A::block(c"setting", &[A::text(c"name"), A::text(c"value")]);

pub(super) const CONFIG: Help = Help {
    summary: c"Reads or changes the settings of the graph module.",
    arguments: &[A::one_of(
        c"action",
        &[
            A::text(c"name").after(c"GET"),
            PAIR.after(c"SET").repeated(),
        ],
    )],
};

pub(super) const SLOWLOG: Help = Help {
    summary: c"Lists or forgets the slowest queries of a graph.",
    arguments: &[KEY, A::word(c"RESET").optional()],
};

pub(super) const INFO: Help = Help {
    summary: c"Lists the queries that are running or waiting, with their ids.",
    arguments: &[
        A::word(c"RunningQueries").optional(),
        A::word(c"WaitingQueries").optional(),
    ],
};

pub(super) const KILL: Help = Help {
    summary: c"Stops a query.",
    arguments: &[A::integer(c"id")],
};

pub(super) const EFFECT: Help = Help {
    summary: c"An internal command that carries a write to replicas and the AOF.",
    arguments: &[KEY, A::text(c"part").optional().repeated()],
};
