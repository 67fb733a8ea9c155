//! From a file's bytes to its text.

use super::Source;

impl Source {
    /// Decodes a file. The error says why it is no text, and what to do.
    pub fn decode(mut bytes: Vec<u8>, _path: &str, _language: Option<&str>) -> Result<Self, String> {
        if bytes.starts_with(b"\xEF\xBB\xBF") {
            bytes.drain(..3);
        }
        String::from_utf8(bytes).map(Self::new).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = memchr::memchr_iter(b'\n', valid).count() + 1;
            format!("line {line} is not valid UTF-8; save the file as UTF-8")
        })
    }
}
