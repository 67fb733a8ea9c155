use std::process::ExitCode;

#[global_allocator]
static ALLOCATOR: astweave::worker::Allocator = astweave::worker::Allocator;

fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|argument| argument == astweave::wire::WORKER_ARGUMENT) {
        astweave::worker::main()
    } else {
        astweave::cli::main()
    }
}
