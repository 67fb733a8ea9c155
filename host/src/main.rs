use std::process::ExitCode;

fn main() -> ExitCode {
    if std::env::args_os().nth(1).is_some_and(|argument| argument == astweave::wire::WORKER_ARGUMENT) {
        astweave::worker::main()
    } else {
        astweave::cli::main()
    }
}
