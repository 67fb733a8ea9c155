//! What an import names.

use std::borrow::Cow;

use crate::Node;

/// One item of an `import` or `from … import` statement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ImportTarget<'a> {
    alias: Node<'a>,
}

impl<'a> ImportTarget<'a> {
    pub(super) fn new(alias: Node<'a>) -> Self {
        Self { alias }
    }

    /// The `alias` node. Its parent is the statement.
    pub fn node(self) -> Node<'a> {
        self.alias
    }

    /// The number of leading dots: 0 unless the import is relative.
    pub fn level(self) -> u32 {
        let Some(statement) = self.statement_with_from() else { return 0 };
        let dots = statement.text()["from".len()..].bytes().take_while(|&b| b == b'.' || is_gap(b.into()));
        dots.filter(|&byte| byte == b'.').count() as u32
    }

    /// The module without leading dots: `a.b` for `import a.b` and `from .a.b import c`, and empty for
    /// `from . import c`.
    pub fn module(self) -> Cow<'a, str> {
        let written = match self.statement_with_from() {
            Some(statement) => field_text(statement, "module").unwrap_or_default(),
            None => self.written_name(),
        };
        if written.contains(is_gap) { written.replace(is_gap, "").into() } else { written.into() }
    }

    /// What is taken from the module: `c` for `from a import c as d`, `*` for a star, and `None` for
    /// a plain `import`.
    pub fn member(self) -> Option<&'a str> {
        self.statement_with_from().map(|_| self.written_name())
    }

    /// The dotted name of what the bound name stands for: `a` for `import a.b`, `a.b` for
    /// `import a.b as c`, and `..a.b` for `from ..a import b`.
    pub fn qualified_name(self) -> String {
        let module = self.module();
        match self.member() {
            Some(member) => {
                let separator = if module.is_empty() { "" } else { "." };
                [&".".repeat(self.level() as usize), &*module, separator, member].concat()
            }
            None if field_text(self.alias, "asname").is_some() => module.into_owned(),
            None => module.split('.').next().unwrap_or_default().to_owned(),
        }
    }

    fn statement_with_from(self) -> Option<Node<'a>> {
        self.alias.parent().filter(|statement| statement.kind() == "ImportFrom")
    }

    fn written_name(self) -> &'a str {
        field_text(self.alias, "name").unwrap_or(self.alias.text())
    }
}

/// Looks only at the first children, so that a statement with many items costs no more.
fn field_text<'a>(node: Node<'a>, field: &str) -> Option<&'a str> {
    node.children().take(2).find(|child| child.field() == Some(field)).map(Node::text)
}

/// What may stand between the parts of a dotted name.
fn is_gap(character: char) -> bool {
    character.is_ascii_whitespace() || character == '\\'
}
