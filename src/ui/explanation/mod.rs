//! Why one instanton fails.
