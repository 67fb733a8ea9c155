use astweave_plugin_api::prelude::*;

export!(plugin);

fn plugin() -> Plugin {
    Plugin::new("imports", env!("CARGO_PKG_VERSION")).description(env!("CARGO_PKG_DESCRIPTION"))
}
