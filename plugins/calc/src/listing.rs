//! What the reports share: each file's text under its path.

use astweave_plugin_api::prelude::*;

/// The project step of a pass that exports one text for each file.
pub(crate) fn write(project: &Project<'_>) -> Result<()> {
    let section = |(file, text): (_, &str)| format!("# {}\n{text}", project.file(file).path);
    let sections: Vec<_> = project.facts()?.into_iter().map(section).collect();
    project.write_report(&sections.join("\n"));
    Ok(())
}
