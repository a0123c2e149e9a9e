//! The figures of an explanation, after those of the paper.

mod degeneracy;
mod labels;
mod matrix;
mod subgraph;
mod tree;

use crate::system::ldpc::theory::Explanation;

/// Each figure's file name, and its text if this instanton has such a figure.
pub(crate) fn all(explanation: &Explanation) -> Vec<(&'static str, Option<String>)> {
    let subgraph = subgraph::Subgraph::of(explanation);
    vec![
        ("subgraph.svg", Some(subgraph.svg())),
        ("subgraph.dot", Some(subgraph.graphviz())),
        ("tree.svg", tree::colored(explanation)),
        ("messages.svg", tree::messages(explanation)),
        ("pseudo-codewords.svg", tree::pseudo_codewords(explanation)),
        ("degeneracy.svg", degeneracy::draw(explanation)),
        ("matrix.svg", Some(matrix::draw(explanation))),
    ]
}
