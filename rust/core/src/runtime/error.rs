//! The one error type of all solvers.

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a solver gave no answer.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// An argument is wrong; the text names it and says how to correct it.
    #[error("{0}")]
    Invalid(String),
    /// A score or size would not be exact in the widest type available.
    #[error("{0}")]
    Overflow(String),
    /// Nothing is feasible.
    #[error("{0}")]
    NoPath(String),
    /// The graph has this cycle, listed in the direction of its edges.
    #[error("the graph has a cycle through the vertices {}", abridge(.0))]
    Cycle(Vec<usize>),
    /// The problem needs more working memory than the caller allowed.
    #[error(
        "memory is {}, but this problem needs {}; pass memory={needed} or more",
        format_size(*.budget as u128), format_size(*.needed)
    )]
    Budget {
        /// A budget that will do, in bytes.
        needed: u128,
        /// The budget that was given.
        budget: usize,
    },
    /// The problem needs more memory than the machine can give.
    #[error(
        "this problem needs {} of memory, more than this machine can give; make it smaller",
        format_size(*.needed)
    )]
    OutOfMemory {
        /// The bytes that it would need, saturating.
        needed: u128,
    },
    /// [`Context::cancel`](super::Context::cancel) was called.
    #[error("the call was cancelled")]
    Cancelled,
    /// A callback or the monitor failed with this error.
    #[error("{0}")]
    Callback(Box<dyn std::error::Error + Send + Sync>),
}

impl Error {
    /// An [`Error::Invalid`] with this text.
    pub fn invalid(message: impl Into<String>) -> Self {
        Self::Invalid(message.into())
    }
}

fn abridge(vertices: &[usize]) -> String {
    const SHOWN: usize = 12;
    let shown: Vec<_> = vertices.iter().take(SHOWN).map(usize::to_string).collect();
    match vertices.len().saturating_sub(SHOWN) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

fn format_size(bytes: u128) -> String {
    match bytes.max(1).ilog10() / 3 {
        0 => format!("{bytes} bytes"),
        _ if bytes == u128::MAX => "over 10^38 bytes".into(),
        power @ 1..=6 => {
            let unit = ["kB", "MB", "GB", "TB", "PB", "EB"][power as usize - 1];
            format!("{:.1} {unit}", bytes as f64 / 1000f64.powi(power as i32))
        }
        _ => format!("{:.1e} bytes", bytes as f64),
    }
}
