//! The option `fix`: writing the replacement for a match.

use astweave_plugin_api::{Fix, Node, Span};

use crate::dialect::Dialect;
use crate::fragment::{Fragment, Parse, brackets, is_within};
use crate::items::Item;
use crate::matcher::Found;
use crate::precedence::{ARGUMENT, ATOM, LIST, Rank, demand, needs_brackets, rank};
use crate::template::{Template, indentation, is_word};
use crate::variables::Variable;

pub(crate) struct Rewrite {
    template: Template,
    slots: Vec<Slot>,
    /// The rank of the whole, or `None` if it is only a variable.
    rank: Option<Rank>,
    is_safe: bool,
}

/// A hole of the template.
struct Slot {
    variable: Variable,
    demand: Rank,
    is_in_brackets: bool,
}

impl Rewrite {
    /// `variables` has one for each hole. Without `parse` the fix is taken as plain text.
    pub fn new(
        template: Template,
        variables: Vec<Variable>,
        is_safe: bool,
        dialect: &Dialect,
        parse: Option<Parse<'_>>,
    ) -> Result<Self, String> {
        let slot = |(variable, bracket)| Slot { variable, demand: LIST, is_in_brackets: bracket != ' ' };
        let mut slots: Vec<_> = variables.into_iter().zip(brackets(&template)).map(slot).collect();
        let mut whole = Some(ATOM);
        if let Some(parse) = parse.filter(|_| !template.is_empty()) {
            let fragment = Fragment::parse(&template, dialect, parse)?;
            let tree = fragment.parsed.tree();
            for (index, slot) in slots.iter_mut().enumerate() {
                let is_enclosed =
                    template.texts[index].ends_with('(') && template.texts[index + 1].starts_with(')');
                let demand = fragment.node_of_hole(index, &tree, dialect).map_or(LIST, demand);
                slot.demand = if is_enclosed { demand.min(ARGUMENT) } else { demand };
            }
            if template.texts.iter().all(String::is_empty) && slots.len() == 1 {
                (whole, slots[0].demand) = (None, LIST);
            } else if let [root] = fragment.roots(&tree, dialect)[..] {
                let is_enclosed = tree.source()[..root.span.start as usize].ends_with('(');
                whole = Some(root.node(&tree).filter(|_| !is_enclosed).map_or(ATOM, rank));
            }
        }
        Ok(Self { template, slots, rank: whole, is_safe })
    }

    /// The fix for a match that starts at `node`, unless it would lose code or use a missing import.
    pub fn fix(&self, node: Node<'_>, span: Span, found: &Found, dialect: &Dialect) -> Option<Fix> {
        if !found.left_out.is_empty() {
            return None;
        }
        let source = node.tree().source();
        let (replaced, text) = if self.template.is_empty() {
            removal(node, span, dialect)?
        } else {
            (span, self.replacement(node, span, found, dialect)?)
        };
        if text == source[replaced.range()].replace("\r\n", "\n") {
            return None;
        }
        let title = match text.as_str() {
            _ if self.template.is_empty() => "Remove it".to_owned(),
            text if text.len() > 60 || text.contains('\n') => "Replace it".to_owned(),
            text => format!("Replace with `{text}`"),
        };
        let is_safe = self.is_safe && !self.drops_comment(node, span, found, dialect);
        Some(if is_safe { Fix::safe(title) } else { Fix::unsafe_(title) }.replace(replaced, text))
    }

    fn replacement(&self, node: Node<'_>, span: Span, found: &Found, dialect: &Dialect) -> Option<String> {
        let (tree, source) = (node.tree(), node.tree().source());
        let margin = indentation(line_before(source, span.start));
        let mut out = margin.to_owned();
        let mut drops_comma = false;
        for (index, text) in self.template.texts.iter().enumerate() {
            let text = respell(text, found, source)?.replace('\n', &format!("\n{margin}"));
            out.push_str(text.strip_prefix(',').filter(|_| drops_comma).map_or(&text, str::trim_start));
            let Some(slot) = self.slots.get(index) else { break };
            let items = found.captured(slot.variable);
            // An empty run takes one comma with it.
            drops_comma = items.is_empty();
            if let Some(before) = out.trim_end().strip_suffix(',').filter(|_| items.is_empty()) {
                out.truncate(before.len());
                drops_comma = false;
            }
            let code =
                captured_code(items, node, dialect, Some(indentation(line_before(&out, out.len() as u32))));
            let only = items
                .first()
                .filter(|_| !self.template.holes[index].is_many)
                .and_then(|item| item.node(tree));
            let is_loose = only.is_some_and(|only| {
                let needs_joining =
                    dialect.is_python && !slot.is_in_brackets && only.is("expr") && breaks_line(&code);
                needs_joining || rank(only) < slot.demand
            });
            out.extend(if is_loose { ["(", &code, ")"] } else { ["", &code, ""] });
        }
        let text = out.get(margin.len()..)?;
        let only = || found.captured(self.slots[0].variable).first()?.node(tree);
        let rank = self.rank.or_else(|| only().map(rank)).unwrap_or(ATOM);
        Some(if span == node.span() && needs_brackets(rank, node) {
            format!("({text})")
        } else {
            text.to_owned()
        })
    }

    fn drops_comment(&self, node: Node<'_>, span: Span, found: &Found, dialect: &Dialect) -> bool {
        let is_kept = |comment: Node<'_>| {
            self.slots.iter().map(|slot| found.captured(slot.variable)).any(|items| {
                items
                    .first()
                    .zip(items.last())
                    .is_some_and(|(a, z)| is_within(comment.span(), a.span.to(z.span)))
            })
        };
        let later = node.later_siblings().take_while(|later| later.span().start < span.end);
        let mut nodes = std::iter::once(node).chain(later).flat_map(|top| top.descendants().chain([top]));
        nodes.any(|inner| {
            inner != node && dialect.is_comment(inner) && is_within(inner.span(), span) && !is_kept(inner)
        })
    }
}

/// The code of captured items. With a margin, its later lines are moved to that.
pub(crate) fn captured_code(
    items: &[Item],
    near: Node<'_>,
    dialect: &Dialect,
    margin: Option<&str>,
) -> String {
    let (tree, source) = (near.tree(), near.tree().source());
    // A keyword argument that the pattern names may have stood between two others.
    let are_adjacent = |a: &Item, b: &Item| match a.node(tree).zip(b.node(tree)) {
        Some((a, b)) if dialect.is_python => {
            a.later_siblings().find(|&next| !dialect.is_comment(next)) == Some(b)
        }
        _ => true,
    };
    let code_of = |run: &[Item]| {
        let span = run[0].span.to(run[run.len() - 1].span);
        let (opening, closing) = if dialect.is_python { missing_brackets(run, source) } else { (0, 0) };
        let code = match margin {
            Some(margin) => moved(span, run, near, dialect, margin),
            None => source[span.range()].to_owned(),
        };
        ["(".repeat(opening), code, ")".repeat(closing)].concat()
    };
    items.chunk_by(are_adjacent).map(code_of).collect::<Vec<_>>().join(", ")
}

/// How many brackets the run `a), (b` lacks at each end.
fn missing_brackets(run: &[Item], source: &str) -> (usize, usize) {
    let gaps = run
        .windows(2)
        .flat_map(|pair| source[pair[0].span.end as usize..pair[1].span.start as usize].lines());
    let signs = gaps.flat_map(|line| line.chars().take_while(|&character| character != '#'));
    signs.fold((0, 0), |(opening, closing), sign| match sign {
        '(' => (opening, closing + 1),
        ')' if closing == 0 => (opening + 1, 0),
        ')' => (opening, closing - 1),
        _ => (opening, closing),
    })
}

/// The text of a run with another margin. Lines that start inside a string stay as they are.
fn moved(span: Span, run: &[Item], near: Node<'_>, dialect: &Dialect, margin: &str) -> String {
    let (tree, source) = (near.tree(), near.tree().source());
    let old_margin = indentation(line_before(source, span.start));
    let nodes = run.iter().filter_map(|item| item.node(tree));
    let nodes = nodes.flat_map(|node| std::iter::once(node).chain(node.descendants()));
    let mut strings = nodes.filter(|&node| dialect.is_data(node)).map(Node::span).peekable();
    let (mut out, mut at) = (String::new(), span.start);
    for line in source[span.range()].split_inclusive('\n') {
        while strings.next_if(|string| string.end < at).is_some() {}
        let is_fixed = at == span.start
            || line.trim().is_empty()
            || strings.peek().is_some_and(|string| string.start < at);
        match line.strip_prefix(old_margin).filter(|_| !is_fixed) {
            Some(rest) => out.extend([margin, rest]),
            None => out.push_str(line),
        }
        at += line.len() as u32;
    }
    out.replace("\r\n", "\n")
}

/// Writes dotted names as the file does. `None` if the text uses a module that the file calls otherwise.
fn respell(text: &str, found: &Found, source: &str) -> Option<String> {
    let is_in_name = |character| is_word(character) || character == '.';
    let mut out = String::new();
    for piece in text.split_inclusive(|character| !is_in_name(character)) {
        let starts_with = |name: &str| piece.strip_prefix(name).filter(|rest| !rest.starts_with(is_word));
        let respelt = found.respelt.iter().find_map(|(name, spelling)| spelling.zip(starts_with(name)));
        let shares_root = |name: &str| name.split('.').next().and_then(starts_with).is_some();
        match respelt {
            Some((spelling, rest)) => out.extend([&source[spelling.range()], rest]),
            None => match found.respelt.iter().find(|(name, _)| shares_root(name)) {
                Some((name, spelling)) => {
                    out.push_str(&respell_sibling(piece, name, &source[(*spelling)?.range()])?)
                }
                None => out.push_str(piece),
            },
        }
    }
    Some(out)
}

/// If the file writes `numpy.sum` as `np.sum`, then it writes `numpy.prod` as `np.prod`.
fn respell_sibling(piece: &str, mut name: &str, mut spelling: &str) -> Option<String> {
    loop {
        let ((name_start, name_end), (spelling_start, spelling_end)) =
            name.rsplit_once('.').zip(spelling.rsplit_once('.'))?;
        if name_end != spelling_end {
            return None;
        }
        (name, spelling) = (name_start, spelling_start);
        if let Some(rest) = piece.strip_prefix(name).filter(|rest| !rest.starts_with(is_word)) {
            return Some([spelling, rest].concat());
        }
    }
}

/// The edit for an empty fix. A statement takes its lines along, and Python's last one leaves `pass`.
fn removal(node: Node<'_>, span: Span, dialect: &Dialect) -> Option<(Span, String)> {
    let source = node.tree().source();
    let wrapper = node.parent().filter(|parent| matches!(parent.kind(), "Expr" | "expression_statement"));
    let (node, span) =
        wrapper.filter(|_| span == node.span()).map_or((node, span), |outer| (outer, outer.span()));
    let is_data = dialect.is_comment(node) || span != node.span() && is_within(span, node.span());
    if !is_data && node.is(if dialect.is_python { "expr" } else { "@call" }) {
        return None;
    }
    let (before, rest) = (line_before(source, span.start), &source[span.end as usize..]);
    let after = rest.split_inclusive('\n').next().unwrap_or_default();
    let has_own_lines = before.trim().is_empty() && after.trim().is_empty();
    if !is_data && dialect.is_python && node.is("stmt") {
        // The first of a block stays as `pass` unless something of another kind is sure to remain.
        let block = node.parent()?.children().filter(|other| other.field_id() == node.field_id());
        let shape = |statement: Node<'_>| (statement.kind_id(), statement.child("value").map(Node::kind_id));
        let could_empty = block.clone().next() == Some(node)
            && node.parent()?.parent().is_some()
            && block.clone().all(|other| is_within(other.span(), span) || shape(other) == shape(node));
        let shares_line = !before.trim().is_empty() || after.trim_start().starts_with(';');
        if could_empty || shares_line {
            return Some((span, "pass".to_owned()));
        }
    }
    let lines = Span::new(span.start - before.len() as u32, span.end + after.len() as u32);
    Some((if has_own_lines { lines } else { span }, String::new()))
}

fn line_before(text: &str, offset: u32) -> &str {
    text[..offset as usize].rsplit(['\n', '\r']).next().unwrap_or_default()
}

/// Whether a line ends outside all brackets.
fn breaks_line(code: &str) -> bool {
    let mut depth = 0;
    code.bytes().any(|byte| {
        depth += i32::from(b"([{".contains(&byte)) - i32::from(b")]}".contains(&byte));
        byte == b'\n' && depth <= 0
    })
}
