//! The microarchitecture levels of x86-64.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CpuLevel {
    /// SSE up to 4.2, and POPCNT.
    V2 = 0,
    /// AVX2, FMA, F16C, BMI1, BMI2, LZCNT and MOVBE.
    V3 = 1,
    /// AVX-512 F, BW, CD, DQ and VL.
    V4 = 2,
}

macro_rules! has_features {
    ($($feature:tt),+) => { $(std::arch::is_x86_feature_detected!($feature))&&+ };
}

impl CpuLevel {
    pub const ALL: [Self; 3] = [Self::V2, Self::V3, Self::V4];
    pub const NAMES: &str = "x86-64-v2, x86-64-v3 or x86-64-v4";
    pub const MINIMUM_NEEDS: &str = "SSE4.2 or POPCNT";

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::V2 => "x86-64-v2",
            Self::V3 => "x86-64-v3",
            Self::V4 => "x86-64-v4",
        }
    }

    /// Whether the CPU has what this level adds to the one before.
    pub(super) fn has_additions(self) -> bool {
        match self {
            Self::V2 => has_features!("sse3", "ssse3", "sse4.1", "sse4.2", "popcnt", "cmpxchg16b"),
            Self::V3 => has_features!("avx", "avx2", "fma", "f16c", "bmi1", "bmi2", "lzcnt", "movbe"),
            Self::V4 => has_features!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl"),
        }
    }
}
