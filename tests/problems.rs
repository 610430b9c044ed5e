//! Runs what docs/problems.md and docs/evidence.md show, and every problem in examples/.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use surebound::{Bounds, Control, Problem, Solution, StopReason, solve};

const MANUAL: &str = concat!(
    include_str!("../docs/problems.md"),
    include_str!("../docs/evidence.md")
);

fn solved(problem: &Problem) -> Solution {
    solve(problem, &Control::default(), |_| {})
}

/// Each JSON block of the manual, and the paragraph after it.
fn blocks() -> impl Iterator<Item = (&'static str, &'static str)> {
    MANUAL.split("```json").skip(1).map(|rest| {
        let (block, after) = rest.split_once("```").unwrap();
        (block, after.trim_start().lines().next().unwrap())
    })
}

/// The cells of each row of the table with this first heading.
fn table(heading: &str) -> Vec<Vec<&'static str>> {
    let (_, rest) = MANUAL.split_once(&format!("| {heading} |")).unwrap();
    let rows = rest.lines().skip(2).take_while(|row| !row.is_empty());
    let rows: Vec<_> = rows
        .map(|row| row.split('|').skip(1).map(str::trim).collect())
        .collect();
    assert!(!rows.is_empty());
    rows
}

fn contains(outer: Bounds, inner: Bounds) -> bool {
    outer.lower <= inner.lower && inner.upper <= outer.upper
}

#[test]
fn each_problem_in_the_manual_has_the_answer_stated() {
    let problems: Vec<_> = blocks()
        .filter(|(block, _)| block.contains("\"constraint\"") && !block.contains("\"objective\""))
        .collect();
    assert_eq!(problems.len(), MANUAL.matches("The answer is").count());
    for (block, text) in problems {
        let answer: f64 = text.strip_prefix("The answer is ").unwrap()[..8]
            .parse()
            .unwrap();
        let solution = solved(&Problem::parse(block).unwrap());
        let context = format!("{text}\n{solution:?}");
        assert_eq!(
            solution.stop_reason,
            Some(StopReason::Converged),
            "{context}"
        );
        // The answer is rounded to six places, and no problem asks for a width above 1e-3.
        let Bounds { lower, upper } = solution.maximum;
        assert!(
            lower - 5e-7 <= answer && answer <= upper + 5e-7,
            "{context}"
        );
        assert!(answer - solution.probability.lower <= 1e-3, "{context}");
        assert_eq!(
            solution.warnings.len(),
            text.matches("a warning").count(),
            "{context}"
        );
        if let Some((_, design)) = text.split_once(", at `") {
            let (name, value) = design.trim_end_matches('.').split_once("` = ").unwrap();
            let miss = solution.parameters[name] - value.parse::<f64>().unwrap();
            assert!(miss.abs() < 0.05, "{context}");
        }
    }
}

#[test]
fn each_objective_in_the_manual_has_the_optimum_stated() {
    let problems = Vec::from_iter(blocks().filter(|(block, _)| block.contains("\"objective\"")));
    assert_eq!(problems.len(), MANUAL.matches("The optimum is").count());
    for (block, text) in problems {
        let stated = &text.strip_prefix("The optimum is ").unwrap()[..8];
        let stated: f64 = stated.parse().unwrap();
        let found = json!(solved(&Problem::parse(block).unwrap()));
        let end = |field: &str, end: &str| found[field][end].as_f64().unwrap();
        assert_eq!(found["verdict"], "proved", "{found}");
        assert!(end("optimum", "lower") <= stated + 5e-7, "{found}");
        assert!(
            (-5e-7..1e-3).contains(&(end("objective", "upper") - stated)),
            "{found}"
        );
    }
}

#[test]
fn the_result_in_the_manual_is_that_of_its_first_problem() {
    let found = solved(&Problem::parse(blocks().next().unwrap().0).unwrap());
    let (shown, _) = blocks()
        .find(|(block, _)| block.contains("\"stop_reason\""))
        .unwrap();
    let shown: Solution = serde_json::from_str(shown).unwrap();
    assert_eq!(shown.parameters, found.parameters);
    assert!(contains(shown.probability, found.probability), "{found:?}");
    assert!(contains(shown.violation, found.violation), "{found:?}");
    assert!(contains(shown.maximum, found.maximum), "{found:?}");
    assert_eq!(shown.stop_reason, found.stop_reason);
    assert_eq!(shown.requirements, found.requirements);
}

#[test]
fn the_defaults_in_the_manual_are_the_real_ones() {
    let problem = Problem::parse(r#"{"outputs": {"one": "1"}}"#).unwrap();
    let options = &json!(problem.describe())["problem"]["options"];
    for (heading, real) in [("Option", options), ("In `aloe`", &options["aloe"])] {
        let rows = table(heading);
        let key = |row: &[&'static str]| row[0].trim_matches('`');
        for name in real.as_object().unwrap().keys() {
            assert!(rows.iter().any(|row| key(row) == name), "{name}");
        }
        for row in &rows {
            match &real[key(row)] {
                Value::Null => assert_eq!(row[1], "none"),
                Value::String(word) => assert_eq!(row[1], format!("`{word}`")),
                Value::Number(number) => assert_eq!(row[1].parse().ok(), number.as_f64()),
                _ => assert_eq!(row[1], "below"),
            }
        }
    }
}

#[test]
fn the_refusals_in_the_manual_say_what_it_quotes() {
    for row in table("Refused") {
        let problem = json!({
            "random": {"y": {"distribution": "uniform", "min": 0, "max": 1}},
            "constraint": row[0].trim_matches('`'),
        });
        let message = Problem::parse(problem.to_string()).unwrap_err().to_string();
        assert!(message.contains(row[1]), "{}: {message}", row[0]);
    }
}

#[test]
fn every_example_reads_without_a_warning_and_is_solved() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples");
    let paths = fs::read_dir(folder)
        .unwrap()
        .map(|file| file.unwrap().path());
    let paths: Vec<_> = paths
        .filter(|path| path.extension().is_some_and(|end| end == "json"))
        .collect();
    assert!(!paths.is_empty());
    for path in paths {
        let problem = Problem::parse(fs::read(&path).unwrap()).unwrap();
        assert_eq!(problem.name(), path.file_stem().unwrap().to_str());
        let solution = solved(&problem);
        let context = format!("{}: {solution:?}", path.display());
        assert_eq!(
            solution.stop_reason,
            Some(StopReason::Converged),
            "{context}"
        );
        assert!(solution.probability.lower > 0.0, "{context}");
        assert!(solution.warnings.is_empty(), "{context}");
    }
}
