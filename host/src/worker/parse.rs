//! Getting a tree from whichever parser a language has.

use std::cell::RefCell;

use astweave_abi::Node;
use astweave_plugin_api::Span;

use super::boundary::{LentLanguage, Loader, Marker, Plugin};
use crate::language::{MAX_DEPTH, Parsed, TooDeep, Vocabulary, grammar, python, tree};
use crate::wire;

/// More errors than this in one file only bury the first.
const MAX_SYNTAX_ERRORS: usize = 20;

pub enum Parser {
    Python,
    TreeSitter(RefCell<grammar::Parser>),
    Plugin(Plugin),
    /// Its library did not load, for this reason.
    Broken(String),
}

impl Parser {
    pub fn new(marker: Marker, loader: &mut Loader, parser: &wire::Parser, vocabulary: &Vocabulary) -> Self {
        match parser {
            wire::Parser::Python => Self::Python,
            wire::Parser::TreeSitter(code) => Loader::grammar(marker, code)
                .and_then(|grammar| grammar::Parser::new(&grammar, vocabulary))
                .map_or_else(Self::Broken, |parser| Self::TreeSitter(parser.into())),
            wire::Parser::Plugin(code) => loader.plugin(marker, code).map_or_else(Self::Broken, Self::Plugin),
        }
    }
}

/// Parses a text. The error continues a sentence that starts with "the parser".
pub fn parse(marker: Marker, language: &'static LentLanguage, source: &str) -> Result<Parsed, String> {
    let too_deep = |TooDeep| format!("refused it: it nests more deeply than the limit of {MAX_DEPTH} levels");
    let checked = |parsed: Parsed| match tree::validate(&parsed.nodes, source, &language.vocabulary) {
        Ok(()) => Ok(parsed),
        Err(fault) => Err(format!("returned a malformed tree: {fault}")),
    };
    let mut parsed = match &language.parser {
        Parser::Python => python::parse(source).map_err(too_deep)?,
        Parser::TreeSitter(parser) => checked(parser.borrow_mut().parse(source).map_err(too_deep)?)?,
        Parser::Plugin(plugin) => checked(plugin.parse(marker, language, source)?)?,
        Parser::Broken(reason) => return Err(reason.clone()),
    };
    parsed.errors.truncate(MAX_SYNTAX_ERRORS);
    Ok(parsed)
}

/// The comments that may hold a suppression. The host reads them, and keeps no tree for that.
pub fn directives(language: &LentLanguage, nodes: &[Node], source: &str) -> Vec<Span> {
    let is_comment = language.kind_set("@comment");
    let comments = nodes.iter().filter(|node| is_comment.get(usize::from(node.kind)) == Some(&1));
    let is_directive = |span: &Span| {
        let text = source[span.range()].as_bytes();
        let noqa = |at: usize| {
            text.get(at.wrapping_sub(2)..at + 2).is_some_and(|word| word.eq_ignore_ascii_case(b"noqa"))
        };
        memchr::memchr2_iter(b'q', b'Q', text).any(noqa)
            || memchr::memchr_iter(b':', text).any(|at| text[..at].ends_with(b"astweave"))
    };
    comments.map(|node| Span::new(node.start, node.end)).filter(is_directive).collect()
}
