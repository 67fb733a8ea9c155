//! The host's side of the ABI, the loader, the sandbox and shared memory: all of its `unsafe` code.

mod allocator;
mod calls;
mod channels;
mod frame;
mod language;
mod loader;
mod sandbox;
mod services;

pub use calls::{FileCall, Handler, Instance, Plugin};
pub use channels::{Marker, take_channels};
pub use frame::Published;
pub use language::LentLanguage;
pub use loader::Loader;
pub use sandbox::confine;
