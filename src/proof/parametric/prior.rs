//! A parameter `θ` that moves the law of one variable and nothing else.
//!
//! It and a standard variable `z` are read only through a node `x = A(θ) + B(θ)·z`. So it changes no event in `x`, whatever
//! the evidence, but only the density of `x`.

use super::derivatives::{self, Derivatives};
use super::{Flow, Scene};
use crate::model::graph::{Graph, Id, Node};
use crate::numeric::Interval;

pub struct Prior<'a> {
    graph: &'a Graph,
    scene: Scene<'a>,
    /// Up to `x`.
    flow: Flow,
    /// The place of `θ` in that.
    source: usize,
    /// The index of `z`.
    pub variable: usize,
    /// Encloses `B`, and is never zero.
    pub scale: Interval,
}

impl<'a> Prior<'a> {
    /// The roots are all that reads it.
    pub fn of(
        (graph, roots): (&'a Graph, [Id; 2]),
        axis: usize,
        scene: Scene<'a>,
        work: &mut u64,
    ) -> Option<Self> {
        let node = roots.into_iter().find_map(|root| {
            let flow = Flow::new(graph, root);
            *work += 400 * flow.nodes.len() as u64;
            Some(flow.nodes[flow.first_random(axis)?])
        })?;
        let flow = Flow::new(graph, node);
        let (place, variable) = flow.sole_variable(graph)?;
        let is_inside = |id: &Id| {
            graph[*id].variable() == Some(variable) || graph[*id] == Node::Parameter(axis)
        };
        let is_read_apart = roots
            .iter()
            .any(|&root| graph.walk(root, |id| id == node).iter().any(is_inside));
        let mut prior = Self {
            source: flow.place_of(axis)?,
            graph,
            scene,
            flow,
            variable,
            scale: Interval::ENTIRE,
        };
        let [scale, bend] = prior.along(place, Interval::ENTIRE)?;
        prior.scale = scale;
        (!is_read_apart && bend == Interval::ZERO && !scale.contains(0.0)).then_some(prior)
    }

    pub fn node(&self) -> Id {
        self.flow.root()
    }

    /// Those of `x` in `θ`, for these values of `z`.
    pub fn derivatives(&self, values: Interval) -> Option<Derivatives> {
        self.along(self.source, values)
    }

    fn along(&self, source: usize, values: Interval) -> Option<Derivatives> {
        let (graph, flow) = (self.graph, &self.flow);
        let inputs = vec![values; self.scene.laws.len()];
        let values = flow.enclose_all(graph, [self.scene.sides, &inputs]);
        let way = flow.between(source, flow.top());
        Some(derivatives::along((graph, flow), (source, &way), &values)?[flow.top()])
    }
}
