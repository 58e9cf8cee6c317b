//! Callbacks that misbehave.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crestline::{Error, Result};

use crate::Input;

/// Says which calls of a callback are answered falsely. It counts calls, so the same question gets
/// different answers.
pub struct Liar {
    calls: AtomicUsize,
    first: usize,
    period: usize,
    lies: Vec<usize>,
}

impl Liar {
    pub fn honest() -> Self {
        Self { calls: AtomicUsize::new(0), first: usize::MAX, period: 1, lies: Vec::new() }
    }

    pub fn draw(input: &mut Input) -> Self {
        // The spot check of a shape takes this many calls, and would catch most liars.
        let first = input.pick(&[0, 768, 768, 1536]) + input.length(14);
        let period = input.pick(&[1, 2, 7, 61, 997, usize::MAX]);
        let lies = (0..=input.below(4)).map(|_| input.below(256)).collect();
        Self { first, period, lies, ..Self::honest() }
    }

    /// A number that chooses the lie, if this call gets one.
    pub fn lie(&self) -> Option<usize> {
        let since = self.calls.fetch_add(1, Relaxed).checked_sub(self.first)?;
        let due = since.is_multiple_of(self.period);
        due.then(|| self.lies[since / self.period % self.lies.len()])
    }

    pub fn tell(&self, truth: f64) -> Result<f64> {
        self.lie().map_or(Ok(truth), |lie| Self::distort(truth, lie))
    }

    pub fn distort(truth: f64, lie: usize) -> Result<f64> {
        Ok(match lie % 16 {
            0 => return Err(Error::Callback("the callback failed".into())),
            1 => f64::NAN,
            2 => f64::NEG_INFINITY,
            3 | 4 => f64::INFINITY,
            5 => f64::MAX,
            6 => f64::MIN,
            7 => 0.0,
            8 => -truth,
            9 => truth.next_up(),
            10 => truth * 1e9,
            11 => -1e9,
            _ => truth + (lie / 16) as f64 - 8.0,
        })
    }
}
