//! Whether this processor can run the program.

/// The check itself must get by without the instructions that it asks about, so it stays small.
#[cfg(all(target_arch = "x86_64", target_feature = "avx2"))]
#[inline(always)]
pub fn is_supported() -> bool {
    use std::arch::x86_64::{__cpuid, __cpuid_count};

    // `is_x86_feature_detected!` takes whatever the build assumes for granted.
    const FMA_OSXSAVE_AVX: u32 = 1 << 12 | 1 << 27 | 1 << 28;
    const BMI1_AVX2_BMI2: u32 = 1 << 3 | 1 << 5 | 1 << 8;
    __cpuid(0).eax >= 7
        && __cpuid(1).ecx & FMA_OSXSAVE_AVX == FMA_OSXSAVE_AVX
        && __cpuid_count(7, 0).ebx & BMI1_AVX2_BMI2 == BMI1_AVX2_BMI2
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "avx2")))]
pub fn is_supported() -> bool {
    true
}

pub const UNSUPPORTED: &str = "error: this processor lacks AVX2 or FMA (x86-64-v3), which surebound \
    needs; in a virtual machine, pass the host's processor type through\n";
