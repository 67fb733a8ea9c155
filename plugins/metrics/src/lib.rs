//! Measures of functions. They know only groups such as `@function` and fields that grammars share,
//! so they work on every language that defines those groups.

mod complexity;
mod label;
mod metric;
mod nesting;
mod parameters;
mod ranking;

use astweave_plugin_api::prelude::*;

export!(plugin);

fn plugin() -> Plugin {
    Plugin::new("metrics", env!("CARGO_PKG_VERSION"))
        .description(env!("CARGO_PKG_DESCRIPTION"))
        .pass(complexity::pass())
        .pass(nesting::pass())
        .pass(parameters::pass())
}
