//! One table of formats.
