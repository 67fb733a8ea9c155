pub mod generate;

mod built;
mod project;

pub use built::{binary, cargo, library, repository, succeed};
pub use project::{Project, Run, wait_until};
