//! Queues, and the execution of the command IR.
