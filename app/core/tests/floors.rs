//! Imports run one way: a module uses only those that `lib.rs` lists below it.

use std::{
    fs,
    path::{Path, PathBuf},
};

use proc_macro2::{TokenStream, TokenTree};

fn floors() -> Vec<String> {
    let listing = fs::read_to_string("src/lib.rs").unwrap();
    listing
        .lines()
        .filter_map(|line| line.strip_prefix("pub mod ")?.strip_suffix(';'))
        .map(String::from)
        .collect()
}

fn files_under(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    let entries = fs::read_dir(path).unwrap();
    entries
        .flat_map(|entry| files_under(&entry.unwrap().path()))
        .collect()
}

/// The first name of each path that begins `crate::`, or that climbs to the crate's root by
/// `super::`, in code and within macros.
fn roots_named(code: TokenStream, depth: usize) -> Vec<String> {
    let tokens: Vec<TokenTree> = code.into_iter().collect();
    let mut roots = Vec::new();
    for (at, token) in tokens.iter().enumerate() {
        if let TokenTree::Group(group) = token {
            let opens_module = at >= 2 && tokens[at - 2].to_string() == "mod";
            roots.extend(roots_named(
                group.stream(),
                depth + usize::from(opens_module),
            ));
        }
        for prefix in [vec!["crate", ":", ":"], ["super", ":", ":"].repeat(depth)] {
            let found = tokens[at..]
                .iter()
                .map(TokenTree::to_string)
                .take(prefix.len());
            if matches!(token, TokenTree::Ident(_)) && found.eq(prefix.iter().copied()) {
                roots.extend(first_names(&tokens[at + prefix.len()]));
            }
        }
    }
    roots
}

/// `a` gives a, and `{a::b, c}` gives a and c.
fn first_names(token: &TokenTree) -> Vec<String> {
    let TokenTree::Group(list) = token else {
        return vec![token.to_string()];
    };
    let tokens: Vec<TokenTree> = list.stream().into_iter().collect();
    let paths = tokens.split(|token| token.to_string() == ",");
    paths
        .filter_map(|path| Some(path.first()?.to_string()))
        .collect()
}

#[test]
fn no_module_imports_from_one_above_it() {
    let floors = floors();
    let mut upward = Vec::new();
    let mut imports_seen = 0;
    for file in files_under(Path::new("src")) {
        let place = file.strip_prefix("src").unwrap().with_extension("");
        let parts: Vec<&str> = place.iter().map(|part| part.to_str().unwrap()).collect();
        if parts == ["lib"] || file.extension().is_none_or(|extension| extension != "rs") {
            continue;
        }
        let own = floors.iter().position(|floor| floor == parts[0]);
        let own = own.unwrap_or_else(|| panic!("lib.rs does not list {}", parts[0]));
        let depth = parts.iter().filter(|part| **part != "mod").count();
        let code = fs::read_to_string(&file).unwrap().parse().unwrap();
        for root in roots_named(code, depth) {
            imports_seen += 1;
            // `Shop` is exported at the root, from the module of that name.
            if floors[..own].contains(&root.to_lowercase()) {
                upward.push(format!("{} imports {root}", file.display()));
            }
        }
    }
    assert!(imports_seen > 300, "only {imports_seen} imports were read");
    assert_eq!(upward, [""; 0]);
}
