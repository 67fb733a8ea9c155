//! Languages: their vocabularies, and the parsers that are built in.

pub mod python;

use astweave_abi::Node;
use astweave_plugin_api::Span;

/// How deeply nodes may nest. Real code stays below a tenth of this.
pub const MAX_DEPTH: usize = 10_000;

/// What a parser made of a text.
#[derive(Debug, Default)]
pub struct Parsed {
    /// Empty if no pass should see the file.
    pub nodes: Vec<Node>,
    pub errors: Vec<(Span, String)>,
}

/// The text nests more deeply than [`MAX_DEPTH`].
#[derive(Debug)]
pub struct TooDeep;
