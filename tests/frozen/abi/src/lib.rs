//! ABI 1: the types that cross between astweave and a plugin.
//!
//! Nothing here may change, not even by a field appended or renamed: abi_stable would then refuse
//! every compiled plugin. The ABI grows through the two `extension` slots and through JSON keys.
//!
//! All calls happen on one thread. Data is borrowed for the call that it is passed to, unless its
//! description says otherwise. Text is UTF-8 and has no terminating zero.

mod data;
mod export;
mod tables;

pub use data::*;
pub use export::*;
pub use tables::*;
