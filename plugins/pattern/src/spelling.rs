//! Writing the dotted names of a fix as the file's imports spell them.

use crate::matcher::Found;
use crate::template::is_word;

/// A text of the fix, or `None` if it uses a module for which the file has no spelling.
pub(crate) fn respell(text: &str, found: &Found, source: &str) -> Option<String> {
    let mut out = String::new();
    for piece in text.split_inclusive(|character| !is_word(character) && character != '.') {
        let shares_root = |name: &str| name.split('.').next().and_then(|root| after(root, piece)).is_some();
        let mut related = found.respelt.iter().filter(|(name, _)| shares_root(name)).peekable();
        if related.peek().is_none() {
            out.push_str(piece);
        } else {
            out += &related.find_map(|(name, span)| respell_like(piece, name, &source[span.range()]))?;
        }
    }
    Some(out)
}

/// If the file writes `numpy.sum` as `np.sum`, then it also writes `numpy.prod` as `np.prod`.
fn respell_like(piece: &str, mut name: &str, mut spelling: &str) -> Option<String> {
    loop {
        if let Some(rest) = after(name, piece) {
            return Some([spelling, rest].concat());
        }
        let ((module, member), (alias, spelt_member)) =
            name.rsplit_once('.').zip(spelling.rsplit_once('.'))?;
        if member != spelt_member {
            return None;
        }
        (name, spelling) = (module, alias);
    }
}

/// What follows a whole name at the start of a text.
fn after<'a>(name: &str, text: &'a str) -> Option<&'a str> {
    text.strip_prefix(name).filter(|rest| !rest.starts_with(is_word))
}
