//! Typed views of Python's nodes.

pub mod names;

pub(crate) struct Binding;
