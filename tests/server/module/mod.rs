//! The module as a part of Redis: its commands, and what it promises about data and resources.

mod access;
mod bulk;
mod clients;
mod concurrency;
mod constraints;
mod control;
mod help;
mod keys;
mod limits;
mod maxmemory;
mod migration;
mod persistence;
mod redisgraph;
mod replication;
mod replies;
mod scripts;
mod search;
mod settings;
mod sizes;
mod stored;
mod tracking;
mod values;
