//! Choosing the instruction set at run time.

use fearless_simd::Level;

use super::environment::Environment;
use super::{Error, Result};

/// An instruction set, ordered by vector width.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SimdLevel {
    /// Portable code alone.
    Scalar,
    /// 128-bit vectors on ARM.
    Neon,
    /// 256-bit vectors on x86.
    Avx2,
    /// 512-bit vectors on x86, as of Ice Lake and Zen 4.
    Avx512,
}

impl SimdLevel {
    const ALL: [Self; 4] = [Self::Scalar, Self::Neon, Self::Avx2, Self::Avx512];

    /// The name that `CRESTLINE_SIMD` takes.
    pub fn name(self) -> &'static str {
        ["scalar", "neon", "avx2", "avx512"][self as usize]
    }

    /// The levels that this machine has, narrowest first.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        let cpu = Level::new();
        Self::ALL.into_iter().filter(move |level| match level {
            Self::Scalar => true,
            #[cfg(target_arch = "aarch64")]
            Self::Neon => cpu.as_neon().is_some(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => cpu.as_avx2().is_some(),
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            Self::Avx512 => cpu.as_avx512().is_some(),
            _ => false,
        })
    }

    #[inline]
    pub(super) fn resolve(cap: Option<Self>, environment: &Environment) -> Result<Self> {
        let named = |name: &str| {
            let level = Self::ALL.into_iter().find(|level| name.eq_ignore_ascii_case(level.name()));
            level.ok_or_else(|| {
                Error::invalid(format!(
                    "CRESTLINE_SIMD={name:?} must be scalar, avx2, avx512 or neon"
                ))
            })
        };
        let cap = match cap {
            Some(cap) => cap,
            None => environment.simd.as_deref().map_or(Ok(Self::Avx512), named)?,
        };
        Ok(Self::available().filter(|&level| level <= cap).last().unwrap_or(Self::Scalar))
    }
}

/// `dispatch!(ctx.simd(), simd => kernel(simd, …))` compiles the expression once per instruction
/// set, with `simd` a [`fearless_simd::Simd`] token, and runs the one for the given level.
///
/// Everything that the expression calls with vectors must be `#[inline(always)]`, closures too, or
/// it is compiled without the instruction set. `SimdLevel::Scalar` runs the same source on plain
/// arrays, unless a scalar twin is given: `dispatch!(level, simd => …, else twin(…))`.
macro_rules! dispatch {
    ($level:expr, $simd:pat => $kernel:expr) => {
        $crate::runtime::simd::dispatch!($level, $simd => $kernel, else {
            let $simd = fearless_simd::Fallback::new();
            fearless_simd::Simd::vectorize(fearless_simd::Fallback::new(), #[inline(always)] || $kernel)
        })
    };
    ($level:expr, $simd:pat => $kernel:expr, else $scalar:expr) => {
        'dispatch: {
            let (level, cpu) = ($level, fearless_simd::Level::new());
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            $crate::runtime::simd::dispatch!(@try 'dispatch, level, Avx512, cpu.as_avx512(), $simd => $kernel);
            #[cfg(target_arch = "x86_64")]
            $crate::runtime::simd::dispatch!(@try 'dispatch, level, Avx2, cpu.as_avx2(), $simd => $kernel);
            #[cfg(target_arch = "aarch64")]
            $crate::runtime::simd::dispatch!(@try 'dispatch, level, Neon, cpu.as_neon(), $simd => $kernel);
            $scalar
        }
    };
    (@try $label:lifetime, $level:expr, $name:ident, $token:expr, $simd:pat => $kernel:expr) => {
        if let ($crate::runtime::SimdLevel::$name, Some(token)) = ($level, $token) {
            let $simd = token;
            break $label fearless_simd::Simd::vectorize(token, #[inline(always)] || $kernel);
        }
    };
}
pub(crate) use dispatch;
