//! Writing a new plugin.
