//! Error rates against signal-to-noise ratio.
