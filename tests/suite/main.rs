//! Tests of the `instanton` command and the public API, as users see them.

mod support;

mod channels;
mod codes;
mod explain;
mod layout;
mod own_decoder;
mod pinned;
mod rates;
mod repair;
mod runs;
mod sat;
mod search;
mod sets;
mod turbo;
