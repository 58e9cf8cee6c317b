//! What the targets share: choices drawn from the fuzzer's bytes, settings, and lying callbacks.

mod input;
mod liar;
mod settings;

pub use input::Input;
pub use liar::Liar;
pub use settings::{Settings, assert_same, plainly};
