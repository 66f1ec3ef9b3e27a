//! The module as a part of Redis: its commands, and what it promises about data and resources.

mod access;
mod bulk;
mod clients;
mod concurrency;
mod constraints;
mod control;
mod keys;
mod limits;
mod persistence;
mod replication;
mod replies;
mod settings;
mod stored;
