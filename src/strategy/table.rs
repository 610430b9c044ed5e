//! Every method of the certifier, in the order in which they are tried, and the constants that tune
//! them. No bound depends on any of this for its truth.

use super::settings::{methods, tuning};
use crate::proof::rewrites::{self, Rewrite};
use crate::proof::rules::{self, Rule};

/// How a method comes to be used.
#[derive(Clone, Copy)]
pub enum Role {
    /// The first of these that applies to an event is taken.
    Reduction(Rewrite),
    /// If none does, all of these that apply race each other.
    Rival(Rewrite),
    /// It bounds the share of a box of a paving.
    Rule(&'static dyn Rule),
    /// Another method asks for it by name.
    PartOf(Method),
    /// It encloses an event that has a likelihood.
    UnderEvidence,
    /// It bounds a box of designs or of ranges.
    OverDesigns,
    /// It encloses figures of an output.
    OfOutputs,
}

methods! {
    Transform, "transform", Role::Reduction(rewrites::sums::plan);
    Correlation, "correlation", Role::Reduction(rewrites::correlation::plan);
    Reflection, "reflection", Role::Reduction(rewrites::reflection::plan);
    Simplification, "simplification", Role::Reduction(rewrites::simplification::plan);
    Tallies, "tallies", Role::Reduction(rewrites::tallies::plan);
    Independence, "independence", Role::Reduction(rewrites::parts::independent);
    Diagram, "diagram", Role::Reduction(rewrites::trees::plan);
    Discrete, "discrete", Role::Reduction(rewrites::discrete::plan);
    Chain, "chain", Role::Reduction(rewrites::chained);
    Plane, "plane", Role::Reduction(rewrites::chained_in_a_plane);
    Cases, "cases", Role::Reduction(rewrites::cases::plan);
    Kinks, "kinks", Role::Reduction(rewrites::kinks::plan);
    Normals, "normals", Role::Reduction(rewrites::normals::plan);
    // The exact reductions come first, since the envelope's kinks would defeat them.
    Envelope, "envelope", Role::Reduction(rewrites::envelope::plan);

    Conditioning, "conditioning", Role::Rival(rewrites::comparisons::plan);
    Tables, "tables", Role::PartOf(Method::Conditioning);
    PrincipalAxes, "principal-axes", Role::PartOf(Method::Conditioning);
    Implicit, "implicit", Role::PartOf(Method::Conditioning);
    SharedPivot, "shared-pivot", Role::PartOf(Method::Conditioning);
    Weight, "weight", Role::PartOf(Method::Conditioning);
    Hazards, "hazards", Role::PartOf(Method::Conditioning);
    Causes, "causes", Role::PartOf(Method::Conditioning);
    Inner, "inner", Role::PartOf(Method::Conditioning);
    MergedPaving, "merged-paving", Role::PartOf(Method::Conditioning);
    Signs, "signs", Role::Rival(rewrites::signs::plan);
    System, "system", Role::Rival(rewrites::parts::system);
    Blend, "blend", Role::Rival(rewrites::parts::blend);
    Paving, "paving", Role::Rival(rewrites::paved);
    Contraction, "contraction", Role::PartOf(Method::Paving);
    Columns, "columns", Role::Rule(&rules::columns::Columns);
    Cuts, "cuts", Role::Rule(&rules::cuts::Cuts);

    Exchange, "exchange", Role::UnderEvidence;
    WeightedPaving, "weighted-paving", Role::UnderEvidence;
    WeightedPivot, "weighted-pivot", Role::UnderEvidence;

    Merging, "merging", Role::OverDesigns;
    Monotony, "monotony", Role::OverDesigns;
    Drift, "drift", Role::OverDesigns;
    LikelihoodRatio, "likelihood-ratio", Role::OverDesigns;
    Symmetry, "symmetry", Role::OverDesigns;
    Vertices, "vertices", Role::OverDesigns;
    Curvature, "curvature", Role::OverDesigns;
    Axes, "axes", Role::OverDesigns;
    Gaussian, "gaussian", Role::OverDesigns;
    Duality, "duality", Role::OverDesigns;

    Atoms, "atoms", Role::OfOutputs;
    Cells, "cells", Role::OfOutputs;
    CellTables, "cell-tables", Role::PartOf(Method::Cells);
    Logarithm, "logarithm", Role::PartOf(Method::Cells);
    Convolution, "convolution", Role::OfOutputs;
    Parts, "parts", Role::OfOutputs;
    Thresholds, "thresholds", Role::OfOutputs;
}

tuning! {
    /// From this many variables on, a paving is slow enough for other methods to be worth racing.
    many_variables: usize = 4, 1..=64;
    /// With a shorter chain or product, the paving always wins.
    fewest_terms: usize = 3, 1..=64;
    /// With fewer variables, other methods always beat a chain of two values.
    fewest_steps: usize = 6, 1..=64;
    /// The best rival gets up to this many times the work of each other.
    leader_share: f64 = 40.0, 2.0..=1e6;
    /// The most kinks that are unfolded in one comparison.
    most_kinks: usize = 15, 0..=63;

    /// The highest order of a paving's Taylor models.
    paving_order: usize = 10, 2..=10;
    /// The most variables of a paving under a likelihood.
    weighted_variables: usize = 6, 1..=12;
    /// The most variables that columns integrate out for one box, over all branches.
    column_steps: usize = 48, 0..=1000;

    /// The most variables that the parts of a formula may share, for its whole chance to be expanded.
    most_causes: usize = 7, 0..=32;
    /// For each model that conditioning makes.
    most_pivots: usize = 2, 1..=16;
    /// The highest order of its expansions.
    expansion_order: usize = 5, 2..=5;
    /// About the length of its first tables.
    first_bins: usize = 2048, 8..=65_536;
    /// The share of the rarer outcome's probability that its first windows leave out.
    first_escape: f64 = 5e-5, 1e-12..=1.0;

    /// About the number of steps in a chain's first lattices.
    chain_steps: usize = 96, 8..=65_536;
    /// The mass that all of their windows leave out together.
    chain_escape: f64 = 1e-7, 1e-30..=0.1;

    /// The mass that each end of a transform's first windows leaves out.
    transform_escape: f64 = 1e-6, 1e-30..=0.1;

    /// The most parts of a system that are enclosed together.
    most_together: usize = 3, 1..=6;
    /// Only so many of its likeliest failures are paired.
    most_paired: usize = 96, 0..=10_000;
}
