//! Run-time choice of the instruction set. Every choice gives the same numbers:
//! a kernel that fuses or reorders floating-point operations rechecks what that could change.

use std::sync::LazyLock;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

/// Proof that the processor has an instruction set.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Simd(Level);

static BEST: LazyLock<Simd> = LazyLock::new(|| {
    if std::env::var_os("RANDSHIFT_NO_SIMD").is_some() {
        return Simd::PORTABLE;
    }
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("fma")
        && is_x86_feature_detected!("popcnt")
    {
        return Simd(Level::Avx2);
    }
    Simd::PORTABLE
});

impl Simd {
    pub const PORTABLE: Self = Self(Level::Portable);

    pub fn best() -> Self {
        *BEST
    }

    #[cfg(target_arch = "x86_64")]
    pub fn has_avx2(self) -> bool {
        self.0 == Level::Avx2
    }
}

/// Runs `work` compiled for the best instruction set. Mark the closure `#[inline(always)]`.
#[inline(always)]
pub fn vectorised<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if Simd::best().has_avx2() {
        #[target_feature(enable = "avx2,popcnt")]
        unsafe fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: the features were detected.
        return unsafe { with_avx2(work) };
    }
    work()
}
