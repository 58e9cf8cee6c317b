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
/// arrays, unless scalar code is given: `dispatch!(level, simd => …, else scalar(…))`.
macro_rules! dispatch {
    ($level:expr, $simd:pat => $kernel:expr) => {
        $crate::runtime::simd::dispatch!($level, $simd => $kernel, else {
            fn run<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            let $simd = fearless_simd::Fallback::new();
            run(#[inline(always)] || $kernel)
        })
    };
    ($level:expr, $simd:pat => $kernel:expr, else $scalar:expr) => {
        'dispatch: {
            let (level, cpu) = ($level, fearless_simd::Level::new());
            #[cfg(all(target_arch = "x86_64", not(disable_dispatch_avx512)))]
            $crate::runtime::simd::dispatch!(
                @try 'dispatch, level, Avx512, cpu.as_avx512(), $simd => $kernel,
                "adx,aes,avx512bitalg,avx512bw,avx512cd,avx512dq,avx512f,avx512ifma,avx512vbmi,\
                 avx512vbmi2,avx512vl,avx512vnni,avx512vpopcntdq,bmi1,bmi2,cmpxchg16b,fma,fxsr,gfni,\
                 lzcnt,movbe,pclmulqdq,popcnt,rdrand,rdseed,sha,vaes,vpclmulqdq,xsave,xsavec,\
                 xsaveopt,xsaves"
            );
            #[cfg(target_arch = "x86_64")]
            $crate::runtime::simd::dispatch!(
                @try 'dispatch, level, Avx2, cpu.as_avx2(), $simd => $kernel,
                "avx2,bmi1,bmi2,cmpxchg16b,f16c,fma,fxsr,lzcnt,movbe,popcnt,xsave"
            );
            #[cfg(target_arch = "aarch64")]
            $crate::runtime::simd::dispatch!(@try 'dispatch, level, Neon, cpu.as_neon(), $simd => $kernel, "neon");
            $scalar
        }
    };
    (@try $label:lifetime, $level:expr, $name:ident, $token:expr, $simd:pat => $kernel:expr, $features:literal) => {
        if let ($crate::runtime::SimdLevel::$name, Some(token)) = ($level, $token) {
            // `Simd::vectorize` does the same, but rustc would then put every kernel of the crate
            // in one codegen unit, to be compiled on one core and again after each edit.
            #[target_feature(enable = $features)]
            fn run<R>(kernel: impl FnOnce() -> R) -> R {
                kernel()
            }
            let $simd = token;
            let kernel = $crate::runtime::simd::once(#[inline(always)] || $kernel);
            // SAFETY: these are the features that `fearless_simd` has checked to give the token.
            break $label unsafe { run(kernel) };
        }
    };
}
pub(crate) use dispatch;

/// Lets a closure take an attribute, which it can only as an argument.
#[inline(always)]
pub(crate) fn once<R>(closure: impl FnOnce() -> R) -> impl FnOnce() -> R {
    closure
}

#[cfg(test)]
mod tests {
    use std::any::type_name_of_val;

    use super::*;

    #[test]
    fn each_level_runs_the_kernel_compiled_for_it() {
        for level in SimdLevel::available() {
            let token = dispatch!(level, simd => type_name_of_val(&simd)).to_lowercase();
            let expected = if level == SimdLevel::Scalar { "fallback" } else { level.name() };
            assert!(token.ends_with(expected), "{level:?} ran {token}");
        }
    }

    #[test]
    #[cfg(target_arch = "aarch64")]
    fn neon_is_the_default_on_arm() {
        assert_eq!(SimdLevel::resolve(None, &Environment::default()).unwrap(), SimdLevel::Neon);
    }
}
