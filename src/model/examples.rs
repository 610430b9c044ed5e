//! The problems in `examples/`, built into the binary.

macro_rules! examples {
    ($($name:literal),*) => { [$(include_str!(concat!("../../examples/", $name, ".json"))),*] };
}

pub const EXAMPLES: &[&str] = &examples![
    "tie-rod",
    "cheapest-beam",
    "shaft-fit",
    "tolerance-stack",
    "uncertainty-budget",
    "assessed-bridge",
    "vague-load",
    "fragility-curve",
    "path-to-goal",
    "drifting-rover",
    "phi1",
    "phi2",
    "phi3",
    "phi4",
    "t01",
    "t02",
    "t03",
    "t04",
    "t05",
    "t06",
    "t07",
    "t08",
    "t09",
    "t10",
    "t11",
    "t12"
];
