//! What became of one case.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Pass,
    /// Passed with a quality or compatibility warning.
    Warn,
    Fail,
    Crash,
    Timeout,
    /// Failed, then passed when run again.
    Flake,
    /// deqp-vk never started the case.
    Missing,
    Unsupported,
}

impl Status {
    pub const ALL: [Self; 8] = [
        Self::Pass,
        Self::Warn,
        Self::Fail,
        Self::Crash,
        Self::Timeout,
        Self::Flake,
        Self::Missing,
        Self::Unsupported,
    ];

    /// Reads our own names, deqp-runner's and the CTS's.
    pub fn parse(name: &str) -> Option<Self> {
        match name {
            "Skip" | "NotSupported" => Some(Self::Unsupported),
            "QualityWarning" | "CompatibilityWarning" | "Waiver" => Some(Self::Warn),
            "Pending" | "ResourceError" | "InternalError" => Some(Self::Fail),
            "DeviceLost" => Some(Self::Crash),
            _ => Self::ALL.into_iter().find(|status| format!("{status:?}").eq_ignore_ascii_case(name)),
        }
    }

    pub fn passed(self) -> bool {
        matches!(self, Self::Pass | Self::Warn)
    }

    pub fn failed(self) -> bool {
        !self.passed() && self != Self::Unsupported
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    pub status: Status,
    pub seconds: f32,
    /// The CTS's reason and what the driver printed, on one line. Empty for a plain pass.
    pub message: String,
}

impl Outcome {
    pub fn new(status: Status, seconds: f32, message: &str) -> Self {
        const MAX_MESSAGE: usize = 400;
        let words: Vec<&str> = message.split(|c: char| c.is_whitespace() || c.is_control()).collect();
        let line = words.into_iter().filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ");
        let length = if status == Status::Pass { 0 } else { MAX_MESSAGE };
        Self { status, seconds, message: line.chars().take(length).collect() }
    }
}
