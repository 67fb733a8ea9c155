//! The astweave host. `docs/architecture.md` is the map.

pub mod built_in;
pub mod catalog;
pub mod cli;
pub mod config;
pub mod engine;
pub mod files;
pub mod folders;
pub mod globs;
pub mod hash;
pub mod language;
pub mod limits;
pub mod output;
pub mod parallel;
pub mod plan;
pub mod pool;
pub mod report;
pub mod source;
pub mod spelling;
pub mod weave;
pub mod wire;
pub mod worker;
