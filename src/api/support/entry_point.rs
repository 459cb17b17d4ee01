//! The boundary between the application and the driver.

use ash::prelude::VkResult;
use ash::vk;

/// One implemented command. It also serves the command's aliases, which differ only in their vendor suffix.
pub struct EntryPoint {
    /// The name of the command's function pointer type: `PFN_vk…`.
    pub type_name: &'static str,
    pub function: *const (),
}

/// Defines the functions inside it, and an `ENTRY_POINTS` table of guarded `extern "system"` wrappers that are
/// checked against the named function pointer types.
///
/// ```text
/// entry_points!(
///     #[implements(PFN_vkResetEvent)]
///     unsafe fn reset_event(_: vk::Device, event: vk::Event) -> VkResult<()> { … }
/// );
/// ```
macro_rules! entry_points {
    ($(
        $(#[doc = $doc:literal])*
        #[implements($pointer_type:ident)]
        $visibility:vis unsafe fn $name:ident($($parameter:tt: $type:ty),+ $(,)?) $(-> $result:ty)? $body:block
    )+) => {
        $($(#[doc = $doc])* $visibility unsafe fn $name($($parameter: $type),+) $(-> $result)? $body)+

        pub const ENTRY_POINTS: &[$crate::api::support::EntryPoint] = &[$(
            $crate::api::support::entry_points!(@name $pointer_type $name [$($result)?] [] $($type,)+)
        ),+];
    };
    // Hygiene makes each `argument` a different variable, so parameters may be patterns such as `_`.
    (@name $pointer_type:ident $name:ident $result:tt [$($named:tt)*] $type:ty, $($rest:tt)*) => {
        $crate::api::support::entry_points!(@name $pointer_type $name $result [$($named)* argument: $type,] $($rest)*)
    };
    (@name $pointer_type:ident $name:ident [] $named:tt) => {
        $crate::api::support::entry_points!(@name $pointer_type $name [()] $named)
    };
    (@name $pointer_type:ident $name:ident [$result:ty] [$first:ident: $first_type:ty, $($rest:ident: $type:ty,)*]) => {{
        unsafe extern "system" fn guarded(
            $first: $first_type,
            $($rest: $type),*
        ) -> <$result as $crate::api::support::Outcome>::Raw {
            $crate::api::support::guard(stringify!($pointer_type), $first, || $name($first, $($rest),*))
        }
        let function: $crate::api::registry::$pointer_type = guarded;
        $crate::api::support::EntryPoint { type_name: stringify!($pointer_type), function: function as *const () }
    }};
}
pub(crate) use entry_points;

/// What the Rust function behind an entry point may return.
pub trait Outcome {
    type Raw;
    fn failure(error: vk::Result) -> Self::Raw;
    fn into_raw(self) -> Self::Raw;
}

/// Status codes such as `TIMEOUT` and `INCOMPLETE` travel as `Err` too.
impl Outcome for VkResult<()> {
    type Raw = vk::Result;

    fn failure(error: vk::Result) -> vk::Result {
        error
    }

    fn into_raw(self) -> vk::Result {
        self.err().unwrap_or(vk::Result::SUCCESS)
    }
}

macro_rules! plain_outcomes {
    ($($type:ty = $failure:expr),+) => {
        $(impl Outcome for $type {
            type Raw = Self;

            fn failure(_: vk::Result) -> Self {
                $failure
            }

            fn into_raw(self) -> Self {
                self
            }
        })+
    };
}
plain_outcomes!(() = (), u32 = 0, u64 = 0, vk::PFN_vkVoidFunction = None);
