//! The `edit` family.
