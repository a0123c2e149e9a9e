//! The SIMD decoders against the plain ones.
