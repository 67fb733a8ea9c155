//! The version of Python that a project is written for.

use astweave_plugin_api::Language;

/// The major and minor version, if the project states them.
pub(crate) fn of(language: &Language) -> Option<(u32, u32)> {
    let mut parts = language.version()?.split('.').map(|part| part.parse().ok());
    Some((parts.next()??, parts.next()??))
}
