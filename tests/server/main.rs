//! Tests through a real redis-server: one module per topic, in one binary to keep linking cheap.

mod algorithms;
mod constraints;
mod docs;
mod frameworks;
mod functions;
mod load_csv;
mod matching;
mod module;
mod path_patterns;
mod queries;
mod quick_queries;
mod scripts;
mod support;
mod tck;
mod whole_graph;
mod workloads;
