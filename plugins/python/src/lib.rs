use astweave_plugin_api::prelude::*;

export!(plugin);

fn plugin() -> Plugin {
    Plugin::new("python", env!("CARGO_PKG_VERSION")).description(env!("CARGO_PKG_DESCRIPTION"))
}
