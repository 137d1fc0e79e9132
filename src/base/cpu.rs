//! Chooses the vector instructions at run time. Every kernel gives the same results.

use std::sync::OnceLock;

/// An instruction set. A value is proof that this processor has it, which the kernels rely on:
/// only [`Kernel::available`] makes one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Kernel(Set);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Set {
    Scalar,
    /// With BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// AVX-512 F, and all of the above.
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Kernel {
    /// All that this processor can run, slowest first.
    pub fn available() -> Vec<Self> {
        let mut sets = vec![Set::Scalar];
        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let has_bit_tricks = has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
            if has!("avx2") && has_bit_tricks {
                sets.push(Set::Avx2);
                sets.extend(has!("avx512f").then_some(Set::Avx512));
            }
        }
        #[cfg(target_arch = "aarch64")]
        sets.extend(std::arch::is_aarch64_feature_detected!("neon").then_some(Set::Neon));
        sets.into_iter().map(Self).collect()
    }

    /// The one named by `SIMFOREST_KERNEL` if this processor has it, or else the fastest.
    pub fn best() -> Self {
        static BEST: OnceLock<Kernel> = OnceLock::new();
        *BEST.get_or_init(|| {
            let wanted = std::env::var("SIMFOREST_KERNEL").unwrap_or_default();
            let all = Self::available();
            let named = all.iter().find(|kernel| kernel.name() == wanted);
            *named.unwrap_or(&all[all.len() - 1])
        })
    }

    pub fn set(self) -> Set {
        self.0
    }

    #[cfg(target_arch = "x86_64")]
    pub fn has_avx2(self) -> bool {
        self.0 != Set::Scalar
    }

    pub fn name(self) -> String {
        format!("{:?}", self.0).to_lowercase()
    }
}

/// Runs plain code that is compiled a second time for processors with AVX2 and its instructions
/// for bits. `work` must be marked `#[inline(always)]`, and so must all that it calls.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn tuned<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if Kernel::best().has_avx2() {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the kernel is proof that the processor has these instructions.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// Asks for `slice[index]` to be brought into the cache. Any index is allowed.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch<T>(slice: &[T], index: usize) {
    let address = slice.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing and never faults, and every x86-64 has SSE.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch reads nothing and never faults.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly));
    }
    let _ = address;
}
