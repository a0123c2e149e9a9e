//! Runs: the config, the run directory, resuming, merging and signals.
