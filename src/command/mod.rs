//! The command IR. Recording never executes.
