//! The worked example of a language plugin: a vocabulary, a parser and three passes.
//!
//! ```text
//! # Each line is an expression, or gives one a name.
//! width = 3 + 4
//! width * (width + 1)
//! ```

mod arithmetic;
mod evaluate;
mod fold;
mod listing;
mod parser;
mod print;
mod tokens;

use astweave_plugin_api::Grammar;
use astweave_plugin_api::prelude::*;

export!(plugin);

fn plugin() -> Plugin {
    Plugin::new("calc", env!("CARGO_PKG_VERSION"))
        .description(env!("CARGO_PKG_DESCRIPTION"))
        .grammar(grammar())
        .pass(evaluate::pass())
        .pass(fold::pass())
        .pass(print::pass())
}

fn grammar() -> Grammar {
    Grammar::new("calc", parser::parse)
        .files("*.calc")
        .kind("Program", &[], &["body"])
        .kind("Assignment", &[], &["target", "value"])
        .kind("Target", &[], &[])
        .kind("Expression", &[], &[])
        .kind("Integer", &["Expression"], &[])
        .kind("Name", &["Expression"], &[])
        .kind("Parenthesized", &["Expression"], &["value"])
        .kind("Binary", &["Expression"], &["left", "right"])
        .kind("Sum", &["Binary"], &["left", "right"])
        .kind("Product", &["Binary"], &["left", "right"])
        .kind("Comment", &[], &[])
        .group("comment", &["Comment"])
}
