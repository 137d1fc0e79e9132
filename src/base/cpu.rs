//! Chooses the vector instructions at run time, so that one binary is fast on every processor.
//!
//! Every choice gives the same results. Code with intrinsics asks [`Kernel::best`] which version
//! to run. Plain code is wrapped in [`with_best_instructions`], which lets the compiler vectorise
//! it.

use std::sync::OnceLock;

/// An instruction set that this processor has.
///
/// Only [`Kernel::available`] makes a value, so holding one is proof that the instructions can be
/// run. The `unsafe` calls of vector code rely on that.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Kernel(InstructionSet);

/// The instruction sets for which there is code.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum InstructionSet {
    /// The instructions that every processor of the target has.
    Scalar,
    /// AVX2, together with BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
    /// AVX-512 F, together with all of [`InstructionSet::Avx2`].
    #[cfg(target_arch = "x86_64")]
    Avx512,
    /// The vector instructions of 64-bit ARM.
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Kernel {
    /// Lists the kernels that this processor can run, slowest first. The first is the scalar one.
    pub fn available() -> Vec<Self> {
        let mut kernels = vec![Self(InstructionSet::Scalar)];

        #[cfg(target_arch = "x86_64")]
        {
            use std::arch::is_x86_feature_detected as has;
            let has_bit_instructions =
                has!("bmi1") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
            if has!("avx2") && has_bit_instructions {
                kernels.push(Self(InstructionSet::Avx2));
                if has!("avx512f") {
                    kernels.push(Self(InstructionSet::Avx512));
                }
            }
        }

        #[cfg(target_arch = "aarch64")]
        if std::arch::is_aarch64_feature_detected!("neon") {
            kernels.push(Self(InstructionSet::Neon));
        }

        kernels
    }

    /// Returns the kernel that the environment variable `SIMFOREST_KERNEL` names, if this
    /// processor has it, or else the fastest. The choice is made once for the process.
    pub fn best() -> Self {
        static BEST: OnceLock<Kernel> = OnceLock::new();
        *BEST.get_or_init(|| {
            let requested = std::env::var("SIMFOREST_KERNEL").unwrap_or_default();
            let available = Self::available();
            let fastest = available[available.len() - 1];
            available.into_iter().find(|kernel| kernel.name() == requested).unwrap_or(fastest)
        })
    }

    /// Returns the instruction set, for the caller to match on.
    pub fn set(self) -> InstructionSet {
        self.0
    }

    /// Tells whether the instructions of [`InstructionSet::Avx2`] may be used.
    #[cfg(target_arch = "x86_64")]
    pub fn has_avx2(self) -> bool {
        self.set() != InstructionSet::Scalar
    }

    /// Returns the name by which `SIMFOREST_KERNEL` selects this kernel, such as `avx2`.
    pub fn name(self) -> String {
        format!("{:?}", self.set()).to_lowercase()
    }
}

/// Runs plain code, which is compiled a second time for processors that have
/// `InstructionSet::Avx2`.
///
/// Only code that is inlined into this function is compiled twice. So `work` must be marked
/// `#[inline(always)]`, and so must everything that it calls.
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn with_best_instructions<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if Kernel::best().has_avx2() {
        /// Holds the second copy of `work`.
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the kernel is proof that the processor has these instructions.
        return unsafe { with_avx2(work) };
    }
    work()
}

/// Asks the processor to bring `slice[index]` into its cache, without waiting. The index may be
/// out of bounds.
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

    // Other processors make no use of the address.
    let _ = address;
}
