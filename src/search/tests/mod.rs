mod estimates;
mod landscapes;
mod polishing;

use serde_json::{Value, json};

use crate::model::Problem;
use crate::{Control, Solution, solve};

fn normal(std: f64) -> Value {
    json!({"distribution": "normal", "mean": 0, "std": std})
}

fn parsed(problem: &Value) -> Problem {
    Problem::parse(problem.to_string()).unwrap()
}

fn solved(problem: &Value, seed: u64) -> Solution {
    let mut problem = problem.clone();
    problem["options"]["seed"] = seed.into();
    problem["options"]["time_limit"] = 600.into();
    solve(&parsed(&problem), &Control::default(), |_| {})
}
