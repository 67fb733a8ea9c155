//! The astweave host. `docs/architecture.md` is the map.

pub mod language;
