//! Cargo keeps the crates in layers. These tests do the same for the modules within them.

use std::fs;
use std::path::{Path, PathBuf};

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

#[test]
fn no_module_imports_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let page = include_str!("../../docs/architecture.md");
    let rows = page.lines().skip_while(|line| *line != "| Module | Job |").skip(2);
    let names = rows
        .map_while(|row| row.split('|').nth(1))
        .flat_map(|cell| cell.split('`').skip(1).step_by(2));
    let layers: Vec<&str> = names.collect();
    let folders =
        fs::read_dir(&source).unwrap().filter(|entry| entry.as_ref().unwrap().path().is_dir());
    assert_eq!(layers.len(), folders.count(), "the table lists every module");
    for (position, layer) in layers.iter().enumerate() {
        for file in sources(&source.join(layer)) {
            let text = fs::read_to_string(&file).unwrap();
            for later in &layers[position + 1..] {
                assert!(
                    !text.contains(&format!("crate::{later}::")),
                    "{} imports {later}",
                    file.display()
                );
            }
        }
    }
}

fn folders(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let below = paths.filter(|path| path.join("mod.rs").exists() && !path.ends_with("tests"));
    below.flat_map(|path| [folders(&path), vec![path]].concat()).collect()
}

/// The paths that a file's `use` lines name, from the crate's root, and one level of braces deep.
fn imports(file: &Path, source: &Path) -> Vec<Vec<String>> {
    let path = file.strip_prefix(source).unwrap().with_extension("");
    let module: Vec<&str> =
        path.iter().map(|part| part.to_str().unwrap()).filter(|part| *part != "mod").collect();
    let text = fs::read_to_string(file).unwrap();
    let statements = regex::Regex::new(r"(?m)^(?:pub\S* )?use ([^;]+);").unwrap();
    let mut found = Vec::new();
    for statement in statements.captures_iter(&text) {
        let statement: String = statement[1].split_whitespace().collect();
        let (start, items) = statement.split_once('{').unwrap_or(("", &statement));
        for item in items.trim_end_matches('}').split(',') {
            let mut path: Vec<String> = module.iter().map(|&part| part.to_owned()).collect();
            for part in format!("{start}{item}").split("::") {
                match part {
                    "crate" => path.clear(),
                    "super" => drop(path.pop()),
                    name => path.push(name.to_owned()),
                }
            }
            found.push(path);
        }
    }
    found
}

/// Pairs of a folder's files and subfolders, of which the first imports from the second. A name that
/// `mod.rs` imports counts as that of the part where it is defined.
fn imports_within(folder: &Path, source: &Path) -> Vec<(String, String)> {
    let prefix: Vec<&str> =
        folder.strip_prefix(source).unwrap().iter().map(|part| part.to_str().unwrap()).collect();
    let inside = |file: &Path| -> Vec<Vec<String>> {
        let is_inside =
            |path: &Vec<String>| path.len() > prefix.len() && path[..prefix.len()] == prefix[..];
        let paths = imports(file, source).into_iter().filter(is_inside);
        paths.map(|path| path[prefix.len()..].to_vec()).collect()
    };
    let passed_on = inside(&folder.join("mod.rs"));
    let mut edges = Vec::new();
    for file in sources(folder) {
        let below = file.strip_prefix(folder).unwrap().with_extension("");
        if below.iter().any(|part| part == "tests" || part == "testing") {
            continue;
        }
        let from = below.iter().next().unwrap().to_str().unwrap().to_owned();
        for path in inside(&file) {
            let origin = passed_on.iter().find(|origin| origin.last() == path.first());
            edges.push((from.clone(), origin.unwrap_or(&path)[0].clone()));
        }
    }
    edges.retain(|(from, to)| from != to);
    edges
}

#[test]
fn no_parts_of_a_module_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let crates = ["", "crates/network", "crates/formats", "crates/inference"];
    let [runner, network, formats, inference] = crates.map(|folder| root.join(folder).join("src"));
    let passed_on = ("ensemble".to_owned(), "problem".to_owned());
    assert!(imports_within(&inference.join("inference"), &inference).contains(&passed_on));
    for (source, folder) in [
        (&runner, "dataset"),
        (&runner, "experiment"),
        (&runner, "report"),
        (&network, "formats"),
        (&formats, "states"),
        (&inference, "prediction"),
    ] {
        let edges = imports_within(&source.join(folder), source);
        assert!(edges.len() > 5, "the imports of {folder} were not understood");
    }
    let sources = [&runner, &network, &formats, &inference].into_iter();
    for (source, folder) in
        sources.flat_map(|it| folders(it).into_iter().map(move |folder| (it, folder)))
    {
        let mut edges = imports_within(&folder, source);
        // An edge lies on no circle if nothing leads to its start, or on from its end.
        loop {
            let all = edges.clone();
            edges.retain(|(from, to)| {
                all.iter().any(|edge| edge.1 == *from) && all.iter().any(|edge| edge.0 == *to)
            });
            if edges.len() == all.len() {
                break;
            }
        }
        assert!(edges.is_empty(), "{} has a circle among {edges:?}", folder.display());
    }
}
