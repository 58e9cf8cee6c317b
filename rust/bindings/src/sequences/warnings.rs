//! Warnings about sequences that are legal, but almost surely a mistake.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

/// Text with fewer letters may well be a word or two.
const FEWEST_LETTERS: usize = 30;

/// Gives a call's first `InputWarning` and drops the rest, so that a batch warns once.
#[derive(Default)]
pub struct Warnings {
    given: bool,
    /// Whether the warning is kept in `held`, for the caller to reword.
    holds: bool,
    held: Option<String>,
    /// The place in its batch of the pair that is being read.
    pub pair: Option<usize>,
}

impl Warnings {
    pub fn holding() -> Self {
        Self { holds: true, ..Self::default() }
    }

    pub fn into_held(self) -> Option<String> {
        self.held
    }

    pub fn about_option(&mut self, py: Python<'_>, message: &str) -> PyResult<()> {
        static WARN: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
        if self.holds {
            self.held.get_or_insert_with(|| message.into());
        } else if !std::mem::replace(&mut self.given, true) {
            WARN.import(py, "crestline._errors", "warn")?.call1((message,))?;
        }
        Ok(())
    }

    pub fn about_pair(&mut self, py: Python<'_>, message: &str) -> PyResult<()> {
        match self.pair {
            Some(index) => self.about_option(py, &format!("pair {index}: {message}")),
            None => self.about_option(py, message),
        }
    }
}

/// The first line end of a text that is otherwise one long run of letters, as lines of FASTA are.
pub fn stray_line_end(text: &[u8]) -> Option<usize> {
    // The minimum is found a vector at a time, which a search with an early exit is not.
    if text.len() <= FEWEST_LETTERS || text.iter().fold(u8::MAX, |low, &x| low.min(x)) > b'\r' {
        return None;
    }
    let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
    let has_no_other = text.iter().all(|byte| byte.is_ascii_alphabetic() || is_line_end(byte));
    let mut letters = text.iter().filter(|byte| !is_line_end(byte));
    let is_sequence = has_no_other && letters.nth(FEWEST_LETTERS - 1).is_some();
    is_sequence.then(|| text.iter().position(is_line_end))?
}
