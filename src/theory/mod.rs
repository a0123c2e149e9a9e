//! The theory of instantons, in exact arithmetic.
