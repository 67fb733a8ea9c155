//! The only code in the SDK that calls across the ABI, and so the only `unsafe` code.

pub mod export;
mod guard;
mod host;
mod instance;
mod lent;

pub(crate) use host::Host;
pub(crate) use instance::{Handler, Instance};
pub(crate) use lent::{KindSets, ProjectData};
