use std::process::ExitCode;

// Parsing allocates a great deal: with the system's allocator that was a sixth of a run.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|argument| argument == astweave::wire::WORKER_ARGUMENT) {
        astweave::worker::main()
    } else {
        astweave::cli::main()
    }
}
