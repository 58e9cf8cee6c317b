//! The operators on terms, and what each does to numbers and to intervals.
//!
//! Lowering rewrites `Greater`, `GreaterEqual`, `And`, `Or`, `Not`, `Negate` and `Square` in terms of
//! the others, and gives `Where` a node of its own. Only the rest are ever evaluated.

use super::scalar::{Bounds, Scalar};

/// An operation on terms, with NumPy's meaning on int64, float64 and booleans.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operator {
    /// `a + b`.
    Add,
    /// `a - b`.
    Subtract,
    /// `a * b`.
    Multiply,
    /// `a / b`, always a float.
    Divide,
    /// `a / b`, rounded down.
    FloorDivide,
    /// The remainder of `FloorDivide`, with the sign of `b`.
    Remainder,
    /// The lesser of two.
    Minimum,
    /// The greater of two.
    Maximum,
    /// `a < b`.
    Less,
    /// `a <= b`.
    LessEqual,
    /// `a > b`.
    Greater,
    /// `a >= b`.
    GreaterEqual,
    /// `a == b`.
    Equal,
    /// `a != b`.
    NotEqual,
    /// Both of two booleans. It reads both.
    And,
    /// Either of two booleans. It reads both.
    Or,
    /// The opposite of a boolean.
    Not,
    /// `-a`.
    Negate,
    /// `|a|`.
    Absolute,
    /// `a * a`.
    Square,
    /// `√a`, always a float.
    Sqrt,
    /// `if a { b } else { c }`. The side that is not chosen is not read.
    Where,
}

impl Operator {
    pub(super) fn arity(self) -> usize {
        match self {
            Self::Not | Self::Negate | Self::Absolute | Self::Square | Self::Sqrt => 1,
            Self::Where => 3,
            _ => 2,
        }
    }

    pub(super) fn compares(self) -> bool {
        matches!(self, Self::Less | Self::LessEqual | Self::Equal | Self::NotEqual)
    }

    /// Its result on two numbers of one type. `Absolute` and `Sqrt` ignore the second.
    pub(super) fn apply(self, a: Scalar, b: Scalar) -> Scalar {
        match (a, b) {
            (Scalar::Integer(a), Scalar::Integer(b)) => Scalar::Integer(self.on_integers(a, b)),
            _ => match self.on_floats(a.to_float(), b.to_float()) {
                truth if self.compares() => Scalar::Integer(truth as i64),
                value => Scalar::Float(value),
            },
        }
    }

    /// It wraps, and a zero divisor gives 0: lanes that do not count may hold anything.
    #[inline(always)]
    pub(super) fn on_integers(self, a: i64, b: i64) -> i64 {
        let rounds_up = |rest: i64| rest != 0 && (rest < 0) != (b < 0);
        match self {
            Self::Add => a.wrapping_add(b),
            Self::Subtract => a.wrapping_sub(b),
            Self::Multiply => a.wrapping_mul(b),
            Self::FloorDivide | Self::Remainder if b == 0 => 0,
            Self::FloorDivide => a.wrapping_div(b) - i64::from(rounds_up(a.wrapping_rem(b))),
            Self::Remainder => match a.wrapping_rem(b) {
                rest if rounds_up(rest) => rest + b,
                rest => rest,
            },
            Self::Minimum => a.min(b),
            Self::Maximum => a.max(b),
            Self::Less => (a < b).into(),
            Self::LessEqual => (a <= b).into(),
            Self::Equal => (a == b).into(),
            Self::NotEqual => (a != b).into(),
            Self::Absolute => a.wrapping_abs(),
            _ => unreachable!("lowering leaves no such operator on integers"),
        }
    }

    /// NaN passes through all but comparisons, and a zero divisor gives NaN.
    #[inline(always)]
    pub(super) fn on_floats(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide | Self::FloorDivide | Self::Remainder if b == 0.0 => f64::NAN,
            Self::Divide => a / b,
            Self::FloorDivide => floor_division(a, b).0,
            Self::Remainder => floor_division(a, b).1,
            Self::Minimum if a < b || a.is_nan() => a,
            Self::Maximum if a > b || a.is_nan() => a,
            Self::Minimum | Self::Maximum => b,
            Self::Less => (a < b).into(),
            Self::LessEqual => (a <= b).into(),
            Self::Equal => (a == b).into(),
            Self::NotEqual => (a != b).into(),
            Self::Absolute => a.abs(),
            Self::Sqrt => a.sqrt(),
            _ => unreachable!("lowering leaves no such operator"),
        }
    }

    /// Bounds on [`on_integers`](Self::on_integers); `None` if it may wrap.
    pub(super) fn on_intervals(self, a: Bounds, b: Bounds) -> Option<Bounds> {
        let ([a0, a1], [b0, b1]) = (a.map(i128::from), b.map(i128::from));
        let truth = |always: bool, never: bool| [i128::from(always), i128::from(!never)];
        let (is_one_value, are_apart) = (a0 == a1 && a == b, a1 < b0 || b1 < a0);
        let hull = |values: [i128; 4]| {
            values.iter().fold([i128::MAX, i128::MIN], |[low, high], &x| [low.min(x), high.max(x)])
        };
        let [low, high] = match self {
            Self::Add => [a0 + b0, a1 + b1],
            Self::Subtract => [a0 - b1, a1 - b0],
            Self::Multiply => hull([a0 * b0, a0 * b1, a1 * b0, a1 * b1]),
            Self::FloorDivide if b0 > 0 => {
                hull([a0.div_euclid(b0), a0.div_euclid(b1), a1.div_euclid(b0), a1.div_euclid(b1)])
            }
            Self::FloorDivide if b0 == 0 => [a0.min(0), a1.max(0)],
            Self::FloorDivide => hull([a0, a1, -a0, -a1]),
            Self::Remainder => [(b0 + 1).min(0), (b1 - 1).max(0)],
            Self::Minimum => [a0.min(b0), a1.min(b1)],
            Self::Maximum => [a0.max(b0), a1.max(b1)],
            Self::Less => truth(a1 < b0, a0 >= b1),
            Self::LessEqual => truth(a1 <= b0, a0 > b1),
            Self::Equal => truth(is_one_value, are_apart),
            Self::NotEqual => truth(are_apart, is_one_value),
            Self::Absolute => [a0.max(-a1).max(0), a1.max(-a0)],
            _ => return None,
        };
        Some([low.try_into().ok()?, high.try_into().ok()?])
    }
}

/// A subtraction fused with the operator after it, as distances between points have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Distance {
    /// `(a - b)²`.
    Squared,
    /// `|a - b|`.
    Absolute,
}

impl Distance {
    pub fn apply(self, a: Scalar, b: Scalar) -> Scalar {
        let difference = Operator::Subtract.apply(a, b);
        let last = if self == Self::Squared { Operator::Multiply } else { Operator::Absolute };
        last.apply(difference, difference)
    }
}

/// The quotient and the remainder as Python has them. `(a / b).floor()` can be one too many.
fn floor_division(a: f64, b: f64) -> (f64, f64) {
    let rest = a % b;
    let whole = (a - rest) / b;
    let is_across = rest != 0.0 && (rest < 0.0) != (b < 0.0);
    let (whole, rest) = if is_across { (whole - 1.0, rest + b) } else { (whole, rest) };
    let below = whole.floor();
    (if whole - below > 0.5 { below + 1.0 } else { below }, rest)
}
