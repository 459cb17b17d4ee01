//! The instruction sets that the driver may use.

/// The x86-64 microarchitecture levels that the driver supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum CpuLevel {
    /// x86-64-v2: SSE up to 4.2, and POPCNT. This is the minimum.
    V2,
    /// x86-64-v3: AVX2, FMA, F16C, BMI1, BMI2, LZCNT and MOVBE.
    V3,
    /// x86-64-v4: AVX-512 F, BW, CD, DQ and VL.
    V4,
}

impl std::fmt::Display for CpuLevel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::V2 => "x86-64-v2",
            Self::V3 => "x86-64-v3",
            Self::V4 => "x86-64-v4",
        })
    }
}

macro_rules! has_features {
    ($($feature:tt),+) => { $(std::arch::is_x86_feature_detected!($feature))&&+ };
}

impl CpuLevel {
    /// `None` on a CPU below the minimum.
    pub fn detect() -> Option<Self> {
        let levels = [
            (Self::V2, has_features!("sse3", "ssse3", "sse4.1", "sse4.2", "popcnt", "cmpxchg16b")),
            (Self::V3, has_features!("avx", "avx2", "fma", "f16c", "bmi1", "bmi2", "lzcnt", "movbe")),
            (Self::V4, has_features!("avx512f", "avx512bw", "avx512cd", "avx512dq", "avx512vl")),
        ];
        levels.into_iter().map_while(|(level, is_present)| is_present.then_some(level)).last()
    }
}
