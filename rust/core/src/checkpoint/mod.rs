//! Newberg's optimal checkpoints.
