//! When a piece of code runs, and what protects it.

use astweave_plugin_api::Node;
use astweave_plugin_api::python::{AnyTry, AnyWith, ExceptHandler, NodeKind, Syntax};
use serde::{Deserialize, Serialize};

use super::condition::{Branch, Condition};
use super::errors::Errors;
use crate::version::Version;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum When {
    /// While the module is imported.
    #[default]
    Imported,
    /// Under a main guard.
    Launched,
    /// In a function.
    Called,
    /// Under `TYPE_CHECKING`, or in a stub.
    Never,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Surroundings {
    pub when: When,
    /// Some runs pass it by.
    pub conditional: bool,
    /// It is meant for some version, platform or launch, which need not be the project's.
    pub elsewhere: bool,
    /// It is the second choice, in the handler of a failed import or look-up.
    pub fallback: bool,
    /// What a `try` of the same function names, even if its handler raises again.
    pub expected: Errors,
}

impl Surroundings {
    pub fn of(node: Node<'_>, version: Version) -> Self {
        let mut found = Self::default();
        let (mut child, mut left_function) = (node, false);
        for parent in node.ancestors() {
            let field = child.field().unwrap_or_default();
            let mut branch_on = |test| {
                let condition = Condition::of(test, version);
                found = found.within(if field == "body" { condition.then } else { condition.otherwise });
            };
            match (Syntax::of(parent), field) {
                (Syntax::If(branch), "body" | "orelse") => branch_on(branch.test()),
                (Syntax::IfExp(branch), "body" | "orelse") => branch_on(branch.test()),
                (Syntax::BoolOp(chain), _) => {
                    let is_and = NodeKind::of(chain.op()) == NodeKind::And;
                    if let Some(first) = chain.values().next().filter(|&first| first != child) {
                        let condition = Condition::of(first, version);
                        found = found.within(if is_and { condition.then } else { condition.otherwise });
                    }
                }
                (Syntax::FunctionDef(_) | Syntax::AsyncFunctionDef(_) | Syntax::Lambda(_), "body") => {
                    found.when = found.when.max(When::Called);
                    left_function = true;
                }
                (Syntax::For(_) | Syntax::While(_) | Syntax::MatchCase(_), "body" | "orelse") => {
                    found.conditional = true;
                }
                (Syntax::ExceptHandler(handler), "body") => {
                    found.conditional = true;
                    found.fallback |= is_fallback(handler);
                }
                (_, "body") if !left_function => found.expected = found.expected | expected_by(parent),
                // What a successful probe unlocks is as optional as the probe.
                (Syntax::Try(_), "orelse") => found.conditional = true,
                _ => {}
            }
            child = parent;
        }
        found
    }

    pub fn within(mut self, branch: Branch) -> Self {
        match branch {
            Branch::Always => {}
            Branch::Sometimes => self.conditional = true,
            Branch::Elsewhere => (self.conditional, self.elsewhere) = (true, true),
            Branch::AsMain => self.when = self.when.max(When::Launched),
            Branch::Never => self.when = When::Never,
        }
        self
    }

    /// Whether the author has reckoned with one of these errors here.
    pub fn excuse(self, errors: Errors) -> bool {
        self.elsewhere || self.fallback || self.expected.catch(errors)
    }

    /// Whether a fault here shows whenever its module or function runs.
    pub fn is_certain(self) -> bool {
        self.when != When::Never && !self.conditional
    }
}

fn is_fallback(handler: ExceptHandler<'_>) -> bool {
    let probes = Errors::ANY_IMPORT | Errors::ATTRIBUTE | Errors::NAME;
    let handled = Errors::handled_by(handler);
    let tries_import = || {
        let mut body = handler.parent().and_then(AnyTry::cast).into_iter().flat_map(|block| block.body());
        body.any(|statement| matches!(NodeKind::of(statement), NodeKind::Import | NodeKind::ImportFrom))
    };
    if handled.include(Errors::ANY) { tries_import() } else { handled.include(probes) }
}

fn expected_by(block: Node<'_>) -> Errors {
    if AnyTry::cast(block).is_some() {
        // From the end, since this is asked for each statement of a body that may be long.
        let clauses = block.children_reversed().take_while(|child| child.field() != Some("body"));
        let handlers = clauses.filter_map(ExceptHandler::cast);
        // `except Exception: clean_up(); raise` expects nothing in particular.
        let named = handlers.clone().map(Errors::handled_by).filter(|errors| !errors.include(Errors::ANY));
        return named.fold(Errors::stopped_by(handlers), |all, errors| all | errors);
    }
    AnyWith::cast(block).map_or(Errors::NONE, Errors::swallowed_by)
}
