//! The result of `python/names`.
