//! Python, parsed by Ruff's parser and lowered to CPython's `ast`.

pub mod vocabulary;

pub use vocabulary::manifest;

use super::{Parsed, TooDeep};

pub fn parse(_source: &str) -> Result<Parsed, TooDeep> {
    Ok(Parsed::default())
}
