//! The budgets, threads and instruction sets that must not change an answer.

use std::fmt::Debug;
use std::mem::discriminant;

use crestline::runtime::SimdLevel;
use crestline::{Context, Error, Options, Result};

use crate::Input;

/// Runs the scalar twins on one thread, with the default budget.
pub fn plainly<T>(solve: impl Fn(&Context) -> Result<T>) -> Result<T> {
    let ctx = Settings { spare: None, threads: 1, simd: SimdLevel::Scalar }.context(None);
    ctx.finish(solve(&ctx))
}

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    /// The bytes beyond the least need, or `None` for the default budget.
    spare: Option<usize>,
    threads: usize,
    simd: SimdLevel,
}

impl Settings {
    pub fn draw(input: &mut Input) -> Self {
        let levels: Vec<_> = SimdLevel::available().collect();
        Self {
            spare: (!input.one_in(4)).then(|| input.length(18)),
            threads: input.pick(&[1, 1, 1, 2, 3]),
            simd: if input.one_in(4) { input.pick(&levels) } else { levels[levels.len() - 1] },
        }
    }

    fn context(self, memory: Option<usize>) -> Context {
        let options = Options { memory, threads: Some(self.threads), simd: Some(self.simd) };
        Context::new(options).unwrap()
    }

    /// Solves, checking that the budget which a refusal names is enough, and is kept to.
    pub fn run<T>(self, solve: impl Fn(&Context) -> Result<T>) -> Result<T> {
        let within = |memory: Option<usize>| {
            let ctx = self.context(memory);
            let outcome = ctx.finish(solve(&ctx));
            assert!(ctx.stats().peak_bytes <= memory.unwrap_or(usize::MAX), "{self:?}");
            assert!(!matches!(outcome, Err(Error::Cancelled)), "a failure lost its cause");
            outcome
        };
        let Some(spare) = self.spare else { return within(None) };
        match within(Some(0)) {
            Err(Error::Budget { needed, .. }) => {
                let outcome = within(Some(needed as usize + spare));
                if let Err(error @ Error::Budget { .. }) = &outcome {
                    panic!("{needed} bytes were to be enough for {self:?}: {error}");
                }
                outcome
            }
            outcome => outcome,
        }
    }
}

/// Equal results, or errors of one kind.
#[track_caller]
pub fn assert_same<T: Debug + PartialEq>(found: Result<T>, expected: Result<T>) {
    match (found, expected) {
        (Ok(found), Ok(expected)) => assert_eq!(found, expected),
        (Err(found), Err(expected)) if discriminant(&found) == discriminant(&expected) => {}
        (found, expected) => panic!("found {found:?}, expected {expected:?}"),
    }
}
