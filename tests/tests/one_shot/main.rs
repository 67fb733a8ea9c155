//! The host as a single run sees it: one module for each topic.

mod bad_input;
mod commands;
mod config;
mod discovery;
mod garbled;
mod invariants;
mod libraries;
mod platform;
mod routing;
mod sandbox;
mod weave;

/// One finding of `python/bare-except`, at 3:1.
const BARE_EXCEPT: &str = "try:\n    x = 1\nexcept:\n    x = 2\n";
