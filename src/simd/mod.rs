//! Run-time dispatched vector helpers.
