//! A window system's libraries are opened on first use, so that the driver loads where they are missing.

/// Declares a table of a library's functions and of the addresses of its data, and the function that returns it.
macro_rules! library {
    ($getter:ident: $table:ident = $file:literal {
        $(static $data:ident;)*
        $(fn $name:ident($($parameters:tt)*) $(-> $result:ty)?;)+
    }) => {
        #[allow(non_snake_case, reason = "the fields are named after C functions")]
        pub struct $table {
            $(pub $data: &'static std::ffi::c_void,)*
            $(pub $name: unsafe extern "C" fn($($parameters)*) $(-> $result)?,)+
            _library: libloading::Library,
        }

        pub fn $getter() -> ash::prelude::VkResult<&'static $table> {
            fn open() -> Result<$table, libloading::Error> {
                // SAFETY: the library has no initialisers with requirements, and the types are its headers'.
                unsafe {
                    let library = libloading::Library::new($file)?;
                    Ok($table {
                        $($data: *library.get(stringify!($data).as_bytes())?,)*
                        $($name: *library.get(stringify!($name).as_bytes())?,)+
                        _library: library,
                    })
                }
            }
            static TABLE: std::sync::LazyLock<Option<$table>> = std::sync::LazyLock::new(|| {
                let report = |error| $crate::config::report(format_args!("this surface needs {}: {error}", $file));
                open().map_err(report).ok()
            });
            TABLE.as_ref().ok_or(ash::vk::Result::ERROR_INITIALIZATION_FAILED)
        }
    };
}
pub(super) use library;
