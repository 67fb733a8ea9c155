//! How much of the memory budget is left for trees. The rest is estimated rather than measured, so
//! that the allocator's whims drop no tree. The benchmark holds the estimate to account.

/// For the daemon's own code and tables, and for each worker's.
const HOST_BYTES: u64 = 24 << 20;
const WORKER_BYTES: u64 = 10 << 20;
/// A text brings facts, findings and the project steps' models of about twice its size with it.
const TEXT_FACTOR: usize = 3;

/// What a budget leaves for files.
pub fn for_files(budget: u64, workers: usize) -> u64 {
    budget.saturating_sub(HOST_BYTES + WORKER_BYTES * workers as u64)
}

/// What a file counts for, given the bytes of its text and its tree.
pub fn weight(text: usize, tree: usize) -> u64 {
    (TEXT_FACTOR * text + tree) as u64
}
