//! The tutorial's commands run, and print what it shows.

use crate::sandbox::Sandbox;

#[test]
fn the_tutorial_is_true() {
    let (sandbox, mut commands) = (Sandbox::new(), 0);
    let pages = [
        include_str!("../../docs/tutorial.md"),
        include_str!("../../docs/cells.md"),
        include_str!("../../docs/formats.md"),
    ];
    let page = pages.concat().replace("\r\n", "\n").replace("\\\n", "");
    for block in page.split("```console\n").skip(1) {
        for step in block.split("```").next().unwrap().split("$ runner ").skip(1) {
            let (line, shown) = step.split_once('\n').unwrap();
            let status = i32::from(shown.contains("error:"));
            let shown: Vec<&str> =
                shown.lines().map(|line| line.trim_end_matches(" ...")).collect();
            sandbox.run(line).exits(status).says(&shown);
            commands += 1;
        }
    }
    assert!(commands >= 3);
}
