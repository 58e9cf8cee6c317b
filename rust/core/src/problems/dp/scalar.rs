//! Single numbers, the types that hold them in vectors, and what each primitive does to them.

/// An exact integer or a float.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Scalar {
    /// An integer.
    Integer(i64),
    /// A float, which may be infinite.
    Float(f64),
}

impl Scalar {
    /// The nearest float.
    pub fn to_float(self) -> f64 {
        match self {
            Self::Integer(value) => value as f64,
            Self::Float(value) => value,
        }
    }

    pub(super) fn to_integer(self) -> i64 {
        match self {
            Self::Integer(value) => value,
            Self::Float(value) => value as i64,
        }
    }
}

/// The least and the greatest value of an integer.
pub(super) type Bounds = [i64; 2];

/// What fills the lanes of a vector. A boolean is 0 or 1 in any of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum LaneType {
    I16,
    I32,
    I64,
    F64,
}

impl LaneType {
    pub const INTEGERS: [Self; 3] = [Self::I16, Self::I32, Self::I64];

    #[inline(always)]
    pub const fn bytes(self) -> usize {
        match self {
            Self::I16 => 2,
            Self::I32 => 4,
            Self::I64 | Self::F64 => 8,
        }
    }

    /// The integers that it holds; `None` for floats.
    #[inline(always)]
    pub const fn range(self) -> Option<Bounds> {
        let most = i64::MAX >> (64 - 8 * self.bytes());
        if matches!(self, Self::F64) { None } else { Some([-most - 1, most]) }
    }

    pub fn holding([low, high]: Bounds) -> Self {
        let holds = |lane: &Self| lane.range().is_some_and(|all| all[0] <= low && high <= all[1]);
        Self::INTEGERS.into_iter().find(holds).unwrap_or(Self::I64)
    }

    /// The value of an unreachable cell. Two of them add up without overflow.
    #[inline(always)]
    pub const fn worst(self) -> Scalar {
        match self.range() {
            Some([least, _]) => Scalar::Integer(least / 2),
            None => Scalar::Float(f64::NEG_INFINITY),
        }
    }
}

/// An operation on two numbers of one type. `Absolute` and `Sqrt` ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Primitive {
    Add,
    Subtract,
    Multiply,
    Divide,
    FloorDivide,
    Remainder,
    Minimum,
    Maximum,
    Less,
    LessEqual,
    Equal,
    NotEqual,
    Absolute,
    Sqrt,
    /// Distances are common enough to be fused: `(a - b)²`.
    SquaredDifference,
    /// `|a - b|`.
    AbsoluteDifference,
}

impl Primitive {
    pub fn compares(self) -> bool {
        matches!(self, Self::Less | Self::LessEqual | Self::Equal | Self::NotEqual)
    }

    pub fn apply(self, a: Scalar, b: Scalar) -> Scalar {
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
    pub fn on_integers(self, a: i64, b: i64) -> i64 {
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
            Self::SquaredDifference => a.wrapping_sub(b).wrapping_pow(2),
            Self::AbsoluteDifference => a.wrapping_sub(b).wrapping_abs(),
            Self::Divide | Self::Sqrt => unreachable!("its operands are made floats first"),
        }
    }

    /// NaN passes through all but comparisons, and a zero divisor gives NaN.
    #[inline(always)]
    pub fn on_floats(self, a: f64, b: f64) -> f64 {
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
            Self::SquaredDifference => (a - b) * (a - b),
            Self::AbsoluteDifference => (a - b).abs(),
        }
    }

    /// Bounds on [`on_integers`](Self::on_integers); `None` if it may wrap.
    pub fn on_intervals(self, a: Bounds, b: Bounds) -> Option<Bounds> {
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

/// The quotient and the remainder as Python has them. `(a / b).floor()` can be one too many.
fn floor_division(a: f64, b: f64) -> (f64, f64) {
    let rest = a % b;
    let whole = (a - rest) / b;
    let is_across = rest != 0.0 && (rest < 0.0) != (b < 0.0);
    let (whole, rest) = if is_across { (whole - 1.0, rest + b) } else { (whole, rest) };
    let below = whole.floor();
    (if whole - below > 0.5 { below + 1.0 } else { below }, rest)
}
