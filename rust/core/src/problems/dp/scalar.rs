//! Single numbers, and the types that hold them in vectors.

/// The bytes that an instruction takes at a time, on every instruction set.
pub(super) const VECTOR_BYTES: usize = 64;
/// The lanes in a vector of the narrowest type.
pub(super) const MOST_LANES: usize = VECTOR_BYTES / LaneType::I16.bytes();

/// The bytes of a lane of the widest type.
pub(super) const WIDEST_LANE: usize = LaneType::F64.bytes();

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
