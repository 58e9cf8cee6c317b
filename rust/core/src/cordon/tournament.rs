//! The tournament tree.
