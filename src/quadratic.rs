//! Small, dense quadratic programs, by Clarabel. For steering only.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT};
use nalgebra::{DMatrix, DVector};

/// Of a constraint's multiplier, and of the room that it leaves, once the program is scaled to 1.
const LARGEST: f64 = 1e4;
const TOLERANCE: f64 = 1e-11;

/// `value + slopes·x` must not be negative.
pub struct Constraint {
    pub value: f64,
    pub slopes: DVector<f64>,
    /// Whether it may be missed at a high price, so that constraints which contradict each other are
    /// missed by the least.
    pub is_elastic: bool,
}

/// The least of `½xᵀHx + gradient·x`, and each constraint's multiplier there. A constraint that has no
/// slope or no value is left out.
pub fn minimise(
    hessian: &DMatrix<f64>,
    gradient: &DVector<f64>,
    constraints: &[Constraint],
) -> (DVector<f64>, Vec<f64>) {
    let (size, mut prices) = (gradient.len(), vec![0.0; constraints.len()]);
    let rows = constraints
        .iter()
        .enumerate()
        .map(|(place, each)| (place, each, each.slopes.norm()));
    let rows = Vec::from_iter(
        rows.filter(|(_, each, length)| length.is_normal() && each.value.is_finite()),
    );
    // The solver's tolerances are absolute, so a tiny step is found at full size.
    let unit = (rows.iter()).fold(gradient.norm(), |unit, (_, each, length)| {
        unit.max(-each.value / length)
    });
    if !unit.is_normal() {
        return (DVector::zeros(size), prices);
    }
    let elastic = rows.iter().filter(|row| row.1.is_elastic).count();
    let mut matrix = DMatrix::zeros(rows.len() + elastic, size + elastic);
    let (mut room, mut slacks) = (vec![0.0; matrix.nrows()], 0..);
    for (row, (_, each, length)) in rows.iter().enumerate() {
        room[row] = (each.value / length / unit).min(LARGEST);
        (0..size).for_each(|axis| matrix[(row, axis)] = -each.slopes[axis] / length);
        if let Some(slack) = each.is_elastic.then(|| slacks.next()).flatten() {
            (
                matrix[(row, size + slack)],
                matrix[(rows.len() + slack, size + slack)],
            ) = (-1.0, -1.0);
        }
    }
    let curvature = hessian
        .upper_triangle()
        .resize(size + elastic, size + elastic, 0.0);
    let costs = (gradient / unit).resize_vertically(size + elastic, LARGEST);
    let settings = DefaultSettings {
        verbose: false,
        equilibrate_enable: false,
        tol_gap_abs: TOLERANCE,
        tol_gap_rel: TOLERANCE,
        tol_feas: TOLERANCE,
        ..DefaultSettings::default()
    };
    let cones = [NonnegativeConeT(room.len())];
    let mut solver = DefaultSolver::new(
        &sparse(&curvature),
        costs.as_slice(),
        &sparse(&matrix),
        &room,
        &cones,
        settings,
    )
    .expect("the sizes agree");
    solver.solve();
    let found = &solver.solution;
    // From the inside, neither a multiplier nor its constraint's room gets all the way to zero.
    for (row, &(place, _, length)) in rows
        .iter()
        .enumerate()
        .filter(|(row, _)| found.z[*row] > found.s[*row])
    {
        prices[place] = found.z[row] * unit / length;
    }
    (DVector::from_column_slice(&found.x[..size]) * unit, prices)
}

fn sparse(dense: &DMatrix<f64>) -> CscMatrix<f64> {
    let rows = Vec::from_iter(
        dense
            .row_iter()
            .map(|row| Vec::from_iter(row.iter().copied())),
    );
    let mut matrix = CscMatrix::from(&rows);
    matrix.n = dense.ncols();
    matrix.colptr.resize(matrix.n + 1, 0);
    matrix
}
