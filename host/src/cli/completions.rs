//! `astweave completions`

use super::{Outcome, Session};
use crate::report::Failure;

#[derive(clap::Args)]
pub struct Arguments {}

pub fn run(_: &Arguments, _: &mut Session) -> Outcome {
    Err(Failure::new("this command is not built yet").into())
}
