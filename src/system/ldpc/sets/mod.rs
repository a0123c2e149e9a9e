//! Every small trapping set of a code, by exhaustive search.
//!
//! Picture a set as a graph whose nodes are its bits and whose links are its even checks. Unless it has a
//! bit of degree 1, that graph has a cycle, and so it grows from its shortest one (Hashemi and Banihashemi,
//! arXiv 1510.04954). [`cycles`] lists the cycles, [`grow`] adds bits to each by branch and bound, and
//! [`goal`] holds the bounds. [`count`] shares the work among threads, and counts each orbit once.

mod cluster;
mod count;
mod cycles;
mod goal;
mod grow;
#[cfg(test)]
mod tests;

pub(super) use count::count;
