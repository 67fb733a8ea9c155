//! Which files make up a project, and whether one has changed.

mod ignore_rules;
mod project;
mod scan;
mod stamp;

pub use project::Project;
pub use scan::{FolderWatcher, Listed, Scanner, interpreter};
pub use stamp::{ReadError, Stamp, read};
