//! The layout that `docs/architecture.md` and `docs/method.md` promise, checked against the source.

use std::fs;
use std::path::{Path, PathBuf};

const ARCHITECTURE: &str = include_str!("../docs/architecture.md");
const METHOD: &str = include_str!("../docs/method.md");

fn files(path: &Path) -> Vec<PathBuf> {
    if path.is_file() {
        return vec![path.to_owned()];
    }
    let entries = fs::read_dir(path)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let is_test = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem == "tests");
    entries
        .filter(|path| !is_test(path))
        .flat_map(|path| files(&path))
        .collect()
}

/// Each file of a module with its text, without the tests.
fn sources(module: &str) -> Vec<(PathBuf, String)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("src")
        .join(module);
    let root = if folder.is_dir() {
        folder
    } else {
        folder.with_extension("rs")
    };
    let read = |path: PathBuf| {
        let text = fs::read_to_string(&path).unwrap().replace('\r', "");
        let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
        (path, code.to_owned())
    };
    files(&root).into_iter().map(read).collect()
}

#[track_caller]
fn assert_never(modules: &[&str], phrases: &[&str]) {
    for (path, text) in modules.iter().flat_map(|module| sources(module)) {
        let code = text.lines().filter(|line| !line.trim().starts_with("//"));
        for line in code {
            let found = phrases.iter().find(|phrase| line.contains(**phrase));
            assert!(
                found.is_none(),
                "{} has {found:?} in: {line}",
                path.display()
            );
        }
    }
}

/// The cells of each row of the table with this heading.
fn table<'a>(page: &'a str, heading: &str) -> Vec<Vec<&'a str>> {
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with(heading))
        .skip(2);
    let rows = rows.take_while(|line| line.starts_with('|'));
    rows.map(|row| row.split('|').skip(1).collect()).collect()
}

fn quoted(cell: &str) -> Vec<&str> {
    cell.split('`').skip(1).step_by(2).collect()
}

fn layers() -> Vec<Vec<&'static str>> {
    let rows = table(ARCHITECTURE, "| `src/` |");
    rows.iter().map(|row| quoted(row[0])).collect()
}

#[test]
fn imports_point_down_the_table() {
    let layers = layers();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("src")).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert!(
            ["lib", "main"].contains(&name) || layers.concat().contains(&name),
            "{name} is not in the table"
        );
    }
    for (place, layer) in layers.iter().enumerate() {
        let above = layers[..place].concat();
        let paths = Vec::from_iter(
            above
                .iter()
                .flat_map(|name| ["::", ";"].map(|end| format!("crate::{name}{end}"))),
        );
        assert_never(layer, &Vec::from_iter(paths.iter().map(String::as_str)));
    }
}

/// The compiler already keeps the constructors within `proof`. This keeps out the arithmetic too.
#[test]
fn what_guesses_never_handles_an_enclosure() {
    let guessing = ["strategy", "search", "estimate", "quadratic"];
    assert_never(
        &guessing,
        &[
            "Enclosure",
            ".enclosure =",
            "Plan::",
            "Engine",
            "Certifier",
            "Inquiry",
        ],
    );
}

#[test]
fn what_proves_never_samples() {
    assert_never(
        &["query", "proof", "strategy", "numeric"],
        &["rand::", "rand_", "sobol", "SampleEvaluator", ".sample("],
    );
    assert_never(
        &["query", "proof", "numeric"],
        &["clarabel", "nalgebra", "quadratic::"],
    );
}

#[test]
fn only_a_question_starts_a_certifier() {
    let mut others = layers().concat();
    others.retain(|name| !["query", "proof"].contains(name));
    assert_never(&others, &["Certifier"]);
}

#[test]
fn no_rule_counts_its_own_roundings() {
    let rules = [
        "query",
        "proof",
        "numeric/taylor",
        "numeric/expansion",
        "numeric/fourier",
    ];
    assert_never(&rules, &["EPSILON"]);
}

#[test]
fn the_trusted_folders_are_about_the_size_that_is_stated() {
    let rows = table(METHOD, "| Folder |");
    assert!(rows.len() >= 6);
    for row in rows {
        let stated: f64 = row[1].trim().replace(',', "").parse().unwrap();
        let sources = quoted(row[0]).into_iter().flat_map(sources);
        let lines: usize = sources.map(|(_, text)| text.lines().count()).sum();
        assert!(
            (lines as f64 / stated - 1.0).abs() < 0.1,
            "{} has {lines} lines",
            row[0]
        );
    }
}
