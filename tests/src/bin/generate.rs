//! Rewrites the generated files that are stale.

use std::fs;
use std::process::ExitCode;

use astweave_tests::generate;

fn main() -> ExitCode {
    let stale = generate::stale();
    if stale.is_empty() {
        println!("every generated file is up to date");
    }
    for (path, content) in stale {
        if let Err(error) = fs::write(generate::root().join(path), content) {
            eprintln!("cannot write {path}: {error}");
            return ExitCode::FAILURE;
        }
        println!("wrote {path}");
    }
    ExitCode::SUCCESS
}
