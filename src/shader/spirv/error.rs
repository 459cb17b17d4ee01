//! Why a module cannot be translated.

use std::fmt;

pub type Result<T> = std::result::Result<T, ShaderError>;

/// Boxed, as nearly every function of the reader returns one.
#[derive(Debug)]
pub struct ShaderError(Box<Details>);

#[derive(Debug)]
struct Details {
    message: String,
    /// The instruction at fault and its offset in words.
    place: Option<(spirv::Op, usize)>,
}

impl ShaderError {
    #[cold]
    pub(super) fn new(message: fmt::Arguments) -> Self {
        Self(Box::new(Details { message: message.to_string(), place: None }))
    }

    /// Names the instruction at fault, unless one further in is named already.
    pub(super) fn at(mut self, op: spirv::Op, offset: usize) -> Self {
        self.0.place.get_or_insert((op, offset));
        self
    }
}

impl fmt::Display for ShaderError {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0.place {
            Some((op, offset)) => write!(f, "SPIR-V Op{op:?} at word {offset}: {}", self.0.message),
            None => write!(f, "SPIR-V: {}", self.0.message),
        }
    }
}

impl std::error::Error for ShaderError {}

macro_rules! error {
    ($($message:tt)*) => { $crate::shader::spirv::ShaderError::new(format_args!($($message)*)) };
}

macro_rules! bail {
    ($($message:tt)*) => { return Err($crate::shader::spirv::error::error!($($message)*)) };
}

macro_rules! ensure {
    ($condition:expr, $($message:tt)*) => {
        if !$condition {
            $crate::shader::spirv::error::bail!($($message)*);
        }
    };
}

pub(super) use {bail, ensure, error};
