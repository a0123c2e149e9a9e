//! Error rates: Monte Carlo and rare-event estimates. No terminal and no files.
