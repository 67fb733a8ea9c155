//! Rules that are written in `plugins.toml`.

mod forbid;

use astweave_plugin_api::prelude::*;

export!(plugin);

fn plugin() -> Plugin {
    Plugin::new("pattern", env!("CARGO_PKG_VERSION"))
        .description(env!("CARGO_PKG_DESCRIPTION"))
        .requires("astweave.parse/1")
        .pass(forbid::pass())
}
