//! Each module imports only from those above it in the architecture's table.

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
        // The helpers of tests make networks for every layer.
        for file in
            sources(&source.join(layer)).into_iter().filter(|file| !file.ends_with("testing.rs"))
        {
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
