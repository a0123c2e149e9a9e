//! The shape of the source: no two files import each other, and each layer uses only those below it.
//!
//! An import counts against the file that defines the item, so a `mod.rs` that only re-exports is no part of a circle.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The top-level modules, lowest first.
const LAYERS: [&str; 12] = [
    "base", "page", "surface", "search", "rate", "channel", "system", "store", "study", "figure",
    "ui", "cli",
];

/// A path from the root of the crate, or as it is written.
type Name = Vec<String>;

/// For each file, the files that it imports. A file goes by the name of its module.
type Imports = BTreeMap<Name, BTreeSet<Name>>;

#[derive(Default)]
struct File {
    /// The paths that the file uses.
    uses: Vec<Name>,
    /// What each `use` brings into scope, public or not, since a child can import either.
    aliases: BTreeMap<String, Name>,
}

/// The length of the comment, string or character that opens `text`, if one does.
fn ignored(text: &str) -> Option<usize> {
    let through =
        |start: usize, end: &str| text[start..].find(end).map(|at| start + at + end.len());
    if text.starts_with("//") {
        through(2, "\n")
    } else if text.starts_with("/*") {
        through(2, "*/")
    } else if text.starts_with("r\"") || text.starts_with("br\"") {
        through(text.find('"')? + 1, "\"")
    } else if text.starts_with("r#\"") || text.starts_with("r##\"") {
        let quote = text.find('"')?;
        through(quote + 1, &format!("\"{}", &text[1..quote]))
    } else if text.starts_with('"') {
        let mut end = 1;
        while text.as_bytes()[end] != b'"' {
            end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
        }
        Some(end + 1)
    } else if text.starts_with("'\\") {
        through(3, "'")
    } else if text.starts_with('\'') && text.chars().nth(2) == Some('\'') {
        through(1 + text.chars().nth(1)?.len_utf8(), "'")
    } else {
        None
    }
}

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The words and punctuation of the code.
fn tokens(mut text: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = text.chars().next() {
        if let Some(length) = ignored(text) {
            text = &text[length..];
            continue;
        }
        let length = if is_word(first) {
            text.find(|letter| !is_word(letter)).unwrap_or(text.len())
        } else if text.starts_with("::") {
            2
        } else {
            first.len_utf8()
        };
        if !first.is_whitespace() {
            tokens.push(&text[..length]);
        }
        text = &text[length..];
    }
    tokens
}

/// The tokens after the item that opens `tokens`.
fn after_item<'a>(tokens: &'a [&'a str]) -> &'a [&'a str] {
    let mut depth = 0;
    for (at, &token) in tokens.iter().enumerate() {
        match token {
            "{" | "[" | "(" => depth += 1,
            "}" | "]" | ")" => depth -= 1,
            _ => {}
        }
        if depth <= 0 && matches!(token, ";" | "}") {
            return &tokens[at + 1..];
        }
    }
    &[]
}

/// Reads a path, or the tree of a `use`, into its leaves: each is a name and the path that it stands for.
fn read_paths(tokens: &mut &[&str], mut path: Name, leaves: &mut Vec<(String, Name)>) {
    loop {
        let token = tokens[0];
        *tokens = &tokens[1..];
        if token == "{" {
            while tokens[0] != "}" {
                read_paths(tokens, path.clone(), leaves);
                *tokens = tokens.strip_prefix(&[","]).unwrap_or(tokens);
            }
            *tokens = &tokens[1..];
            return;
        }
        if token != "self" || path.is_empty() {
            path.push(token.to_owned());
        }
        match tokens.strip_prefix(&["::"]) {
            Some(rest) => *tokens = rest,
            None => break,
        }
    }
    let mut name = path[path.len() - 1].clone();
    if let ["as", alias, rest @ ..] = *tokens {
        name = (*alias).to_owned();
        *tokens = rest;
    }
    leaves.push((name, path));
}

fn parse(text: &str) -> File {
    let tokens = tokens(text);
    let mut rest = &tokens[..];
    let mut file = File::default();
    while !rest.is_empty() {
        let mut leaves = Vec::new();
        match rest {
            ["#", "[", "cfg", "(", "test", ")", "]", item @ ..] => rest = after_item(item),
            ["pub", "(", "in", _, after @ ..] => rest = after_visibility(after),
            ["pub", "use", tree @ ..] | ["pub", "(", _, ")", "use", tree @ ..] => {
                rest = tree;
                read_paths(&mut rest, Vec::new(), &mut leaves);
                file.aliases.extend(leaves);
            }
            ["use", tree @ ..] if tree[0] != "<" => {
                rest = tree;
                read_paths(&mut rest, Vec::new(), &mut leaves);
                file.uses
                    .extend(leaves.iter().map(|(_, path)| path.clone()));
                file.aliases.extend(leaves);
            }
            [_, "::", ..] => {
                read_paths(&mut rest, Vec::new(), &mut leaves);
                file.uses.extend(leaves.into_iter().map(|(_, path)| path));
            }
            _ => rest = &rest[1..],
        }
    }
    file
}

/// The path in `pub(in path)` is no import.
fn after_visibility<'a>(tokens: &'a [&'a str]) -> &'a [&'a str] {
    let end = tokens.iter().position(|&token| token == ")").unwrap();
    &tokens[end..]
}

fn read_folder(folder: &Path, module: &[String], files: &mut BTreeMap<Name, File>) {
    for entry in fs::read_dir(folder).unwrap() {
        let path = entry.unwrap().path();
        let stem = path.file_stem().unwrap().to_str().unwrap();
        let mut name = module.to_vec();
        if !matches!(stem, "mod" | "lib") {
            name.push(stem.to_owned());
        }
        if path.is_dir() {
            read_folder(&path, &name, files);
        } else if path.extension().is_some_and(|end| end == "rs")
            && !matches!(stem, "tests" | "main")
        {
            files.insert(name, parse(&fs::read_to_string(&path).unwrap()));
        }
    }
}

/// The file that defines what `path` means in the file `from`, or none if it belongs to another crate.
fn definition(files: &BTreeMap<Name, File>, from: &Name, path: &[String]) -> Option<Name> {
    let mut module = from.clone();
    for (at, segment) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(segment)].concat();
        if segment == "crate" {
            module.clear();
        } else if segment == "super" {
            module.pop();
        } else if files.contains_key(&child) {
            module = child;
        } else if let Some(alias) = files.get(&module)?.aliases.get(segment) {
            // `use rand::rand` and its like name another crate, and following them never ends.
            if alias[0] == *segment {
                return None;
            }
            return definition(files, &module, &[alias, &path[at + 1..]].concat());
        } else if segment != "self" {
            return (at > 0).then_some(module);
        }
    }
    Some(module)
}

fn imports() -> Imports {
    let mut files = BTreeMap::new();
    read_folder(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("src"),
        &[],
        &mut files,
    );
    let mut imports = Imports::new();
    for (name, file) in &files {
        let used = file
            .uses
            .iter()
            .filter_map(|path| definition(&files, name, path));
        imports.insert(name.clone(), used.filter(|other| other != name).collect());
    }
    imports
}

/// A shortest chain of imports from `start` back to itself.
fn circle<'a>(imports: &'a Imports, start: &'a Name) -> Option<Vec<&'a Name>> {
    let mut seen = BTreeSet::new();
    let mut chains = std::collections::VecDeque::from([vec![start]]);
    while let Some(chain) = chains.pop_front() {
        for next in imports.get(chain[chain.len() - 1]).into_iter().flatten() {
            if next == start {
                return Some(chain);
            }
            if seen.insert(next) {
                chains.push_back([&chain[..], &[next]].concat());
            }
        }
    }
    None
}

fn may_use(user: &str, used: &str) -> bool {
    let rank = |name| LAYERS.iter().position(|&layer| layer == name);
    match (rank(user), rank(used)) {
        _ if user == used => true,
        _ if matches!(user, "search" | "rate") => matches!(used, "base" | "surface"),
        (Some(user), Some(used)) => used < user,
        _ => false,
    }
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let imports = imports();
    let mut circles = BTreeSet::new();
    for mut chain in imports.keys().filter_map(|start| circle(&imports, start)) {
        // Each circle is printed once, whichever of its files it is found from.
        let first = (0..chain.len()).min_by_key(|&at| chain[at]).unwrap();
        chain.rotate_left(first);
        chain.push(chain[0]);
        let names: Vec<_> = chain.iter().map(|name| name.join("/")).collect();
        circles.insert(names.join(" -> "));
    }
    assert!(
        circles.is_empty(),
        "circles:\n{}",
        Vec::from_iter(circles).join("\n")
    );
}

#[test]
fn each_layer_uses_only_those_below_it() {
    let mut faults = Vec::new();
    for (file, others) in imports() {
        // The root of the crate is above every layer.
        let Some(layer) = file.first() else { continue };
        for other in others {
            if !may_use(layer, other.first().map_or("crate", String::as_str)) {
                faults.push(format!(
                    "{} uses crate::{}",
                    file.join("/"),
                    other.join("::")
                ));
            }
        }
    }
    assert!(
        faults.is_empty(),
        "against the order of the layers:\n{}",
        faults.join("\n")
    );
}

#[test]
fn the_imports_are_found_and_followed_to_their_definitions() {
    let imports = imports();
    let count: usize = imports.values().map(BTreeSet::len).sum();
    assert!(
        count > 500,
        "only {count} imports in {} files",
        imports.len()
    );

    // The decoder reaches `Code` through a re-export.
    let name = |path: &str| -> Name { path.split('/').map(str::to_owned).collect() };
    assert!(imports[&name("system/ldpc/decoder/plain")].contains(&name("system/ldpc/code/graph")));
}
