//! Tests through a real redis-server: one module per topic, in one binary to keep linking cheap.

mod docs;
mod module;
mod support;
mod workloads;
