//! The Python lines that cannot each take a comment, and so share one.

use std::ops::Range;

/// Each string that spans lines and each backslash that joins two, in order.
pub struct Joints(Vec<Range<usize>>);

impl Joints {
    pub fn of(text: &str) -> Self {
        let (bytes, mut joints, mut at) = (text.as_bytes(), Vec::<Range<usize>>::new(), 0);
        let has_line_end = |range: Range<usize>| memchr::memchr2(b'\n', b'\r', &bytes[range]).is_some();
        while let Some(&byte) = bytes.get(at) {
            let end = match byte {
                b'#' => line_end(bytes, at),
                b'\\' => after_escape(bytes, at),
                b'"' | b'\'' => after_string(bytes, at),
                _ => at + 1,
            };
            if end > at + 1 && has_line_end(at..end) {
                joints.push(at..end);
            }
            at = end;
        }
        Self(joints)
    }

    /// A line, without its end, together with all that are joined to it.
    pub fn widen(&self, text: &str, mut line: Range<usize>) -> Range<usize> {
        let (bytes, joints) = (text.as_bytes(), &self.0);
        for joint in joints[..joints.partition_point(|joint| joint.start < line.start)].iter().rev() {
            if joint.end < line.start {
                break;
            }
            line.start = memchr::memrchr2(b'\n', b'\r', &bytes[..joint.start]).map_or(0, |at| at + 1);
        }
        for joint in &joints[joints.partition_point(|joint| joint.end <= line.end)..] {
            if joint.start > line.end {
                break;
            }
            line.end = line_end(bytes, joint.end);
        }
        line
    }
}

/// Whether a line may continue the one before it. Most do not, which spares a scan of the file.
pub fn may_be_joined(text: &str, line: &Range<usize>) -> bool {
    let own = &text[line.clone()];
    own.contains("\"\"\"")
        || own.contains("'''")
        || text[..line.start].trim_end_matches(['\r', '\n']).ends_with('\\')
}

/// Where `from x import (` closes, if a line's code opens one.
pub fn end_of_import(text: &str, code: Range<usize>) -> Option<usize> {
    let line = text[code.clone()].trim_start();
    if !(line.starts_with("from ") && line.contains(" import") && line.contains('(') && !line.contains(')')) {
        return None;
    }
    let (bytes, mut at) = (text.as_bytes(), code.end);
    loop {
        at += memchr::memchr2(b'#', b')', &bytes[at..])?;
        if bytes[at] == b')' {
            return Some(at);
        }
        at = line_end(bytes, at);
    }
}

fn line_end(bytes: &[u8], at: usize) -> usize {
    memchr::memchr2(b'\n', b'\r', &bytes[at..]).map_or(bytes.len(), |length| at + length)
}

fn after_escape(bytes: &[u8], at: usize) -> usize {
    (at + if bytes[at + 1..].starts_with(b"\r\n") { 3 } else { 2 }).min(bytes.len())
}

fn after_string(bytes: &[u8], start: usize) -> usize {
    let triple = [bytes[start]; 3];
    let quote = if bytes[start..].starts_with(&triple) { &triple[..] } else { &triple[..1] };
    let mut at = start + quote.len();
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'\\' => at = after_escape(bytes, at),
            b'\n' | b'\r' if quote.len() == 1 => break,
            _ if bytes[at..].starts_with(quote) => return at + quote.len(),
            _ => at += 1,
        }
    }
    at
}
