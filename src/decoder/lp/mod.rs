//! Linear-programming decoding.
