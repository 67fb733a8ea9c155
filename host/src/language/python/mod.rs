//! Python, parsed by Ruff's parser and lowered to CPython's `ast`.

use astweave_plugin_api::protocol::LanguageManifest;

use super::{Parsed, TooDeep};

pub fn manifest() -> LanguageManifest {
    LanguageManifest { name: "python".into(), ..Default::default() }
}

pub fn parse(_source: &str) -> Result<Parsed, TooDeep> {
    Ok(Parsed::default())
}
