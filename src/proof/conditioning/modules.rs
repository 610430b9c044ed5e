//! Modules: parts whose variables occur nowhere else become one variable.
//!
//! If some terms occur in just the same sums, with weights in the same ratios, the value sees them
//! only through one weighted sum. Factors of products are alike, through their logarithms. A
//! weighted sum of normals is a normal; any other gets a table. Merging goes on until nothing is
//! left to merge, so modules nest.

use indexmap::IndexMap;

use super::model::{Model, Monotone};
use super::table::{Map, Placed};
use crate::numeric::{Constant, Interval, Unary};
use crate::proof::Interrupt;
use crate::proof::form::{Dependence, Ref, Term};

/// A lattice that suits the widest term is too coarse for one this many times narrower.
const MOST_WIDTH_RATIO: f64 = 24.0;
/// Nor does a lattice suit a term whose window is this many times its bulk.
const MOST_TAIL_RATIO: f64 = 60.0;

/// A monotone function of a variable that nothing else reads.
struct Member {
    node: Ref,
    /// Its weight or exponent in its first user.
    weight: Constant,
    /// What it adds to the module: itself or its logarithm.
    term: Ref,
    monotone: Monotone,
    width: f64,
}

/// The sums or products that use a member, each with its weight there relative to the first.
type Uses = Vec<(Ref, Constant)>;

impl Model {
    /// Merges normals, and with `tables` everything else too. `None` if interrupted.
    pub fn merge_modules(&mut self, tables: bool, interrupt: Interrupt) -> Option<()> {
        loop {
            let mut replacements = Vec::new();
            for (uses, members) in self.twins() {
                let is_product = matches!(self.form[uses[0].0], Term::Product(_));
                for group in self.groups(members, tables) {
                    replacements.extend(
                        self.merged(&group, is_product, interrupt)
                            .into_iter()
                            .flatten(),
                    );
                    (!interrupt()).then_some(())?;
                }
            }
            if replacements.is_empty() {
                self.split_exponentials();
                return Some(());
            }
            self.substitute(&replacements);
        }
    }

    /// A variable that is read only as a term of one exponent becomes a factor of its own, which as a pivot needs no
    /// logarithm.
    fn split_exponentials(&mut self) {
        let (users, mut replacements) = (self.form.users(self.value), Vec::<(Ref, Ref)>::new());
        for variable in self.live().into_iter().rev() {
            let variable = self.form.variable(variable);
            let (mut node, mut is_alone) = (variable, true);
            while let [user] = users[node.index()][..]
                && matches!(self.form[user], Term::Sum(..))
            {
                (node, is_alone) = (user, is_alone && self.form[user].operands().count() == 1);
            }
            if let ([user], false) = (&users[node.index()][..], is_alone)
                && self.form[*user] == Term::Apply(Unary::Exp, node)
                && replacements.iter().all(|each| each.0 != *user)
            {
                let affine = Dependence::new(&self.form, node, &[variable])
                    .coefficients(&mut self.form, node);
                let own = self.form.product([
                    (affine.coefficients[&variable], 1.into()),
                    (variable, 1.into()),
                ]);
                let factors = [own, affine.rest]
                    .map(|exponent| (self.form.apply(Unary::Exp, exponent), 1.into()));
                replacements.push((*user, self.form.product(factors)));
            }
        }
        if !replacements.is_empty() {
            self.substitute(&replacements);
        }
    }

    fn twins(&mut self) -> IndexMap<Uses, Vec<Member>> {
        let users = self.form.users(self.value);
        let mut twins = IndexMap::<Uses, Vec<Member>>::new();
        for variable in self.live() {
            let node = self.form.dominator(self.form.variable(variable), &users);
            if let Some((uses, member)) = self.member(node, &users[node.index()]) {
                twins.entry(uses).or_default().push(member);
            }
        }
        twins
    }

    fn member(&mut self, node: Ref, users: &[Ref]) -> Option<(Uses, Member)> {
        let is_product = matches!(self.form[*users.first()?], Term::Product(_));
        let weight_in = |user: &Ref| match (&self.form[*user], is_product) {
            (Term::Sum(_, list), false) | (Term::Product(list), true) => {
                let mut own = list.iter().filter(|(each, _)| *each == node);
                own.next()
                    .filter(|_| own.next().is_none())
                    .map(|(_, weight)| weight.clone())
            }
            _ => None,
        };
        let weight = weight_in(&users[0]).filter(|weight| !weight.enclosure().contains(0.0))?;
        let mut uses = vec![(users[0], Constant::from(1))];
        for user in &users[1..] {
            uses.push((*user, weight_in(user)?.over(&weight)?));
        }
        let term = if is_product {
            self.form.is_positive(node).then_some(())?;
            self.form.apply(Unary::Log, node)
        } else {
            node
        };
        let member = Member {
            monotone: self.monotone(term)?,
            width: self.form.range(term).width() * weight.enclosure().magnitude(),
            node,
            weight,
            term,
        };
        Some((uses, member))
    }

    fn is_normal(&self, member: &Member) -> bool {
        let is_affine = |map: &Map| matches!(map, Map::Affine { .. });
        self.variables[member.monotone.variable]
            .source
            .is_standard_normal()
            && member.monotone.maps.iter().all(is_affine)
    }

    /// Which twins to merge now. Normals go first, since they merge exactly.
    fn groups(&self, mut members: Vec<Member>, tables: bool) -> Vec<Vec<Member>> {
        if !tables || members.iter().filter(|each| self.is_normal(each)).count() > 1 {
            members.retain(|each| self.is_normal(each));
            return Vec::from_iter((members.len() > 1).then_some(members));
        }
        members.retain(|member| {
            let bulk = self.variables[member.monotone.variable].source.middle(0.1);
            let bulk = (member.monotone.maps.iter()).fold(bulk, |x, map| map.enclose(x));
            self.form.range(member.term).width() < MOST_TAIL_RATIO * bulk.width()
        });
        members.sort_by(|a, b| b.width.total_cmp(&a.width));
        let mut groups: Vec<Vec<Member>> = Vec::new();
        for member in members {
            match groups.last_mut() {
                Some(group) if group[0].width < MOST_WIDTH_RATIO * member.width => {
                    group.push(member)
                }
                _ => groups.push(vec![member]),
            }
        }
        groups.retain(|group| group.len() > 1);
        groups
    }

    /// Puts the whole module in place of the first member, and nothing in place of the others.
    fn merged(
        &mut self,
        group: &[Member],
        is_product: bool,
        interrupt: Interrupt,
    ) -> Option<Vec<(Ref, Ref)>> {
        let mut terms = Vec::new();
        for member in group {
            let scale = member.weight.over(&group[0].weight)?.enclosure();
            // A weight that is this vague would miss every lattice.
            (scale.width() <= 1e-3 * scale.mignitude() || self.is_normal(member)).then_some(())?;
            let offset = Interval::ZERO;
            let maps = [&member.monotone.maps[..], &[Map::Affine { offset, scale }]].concat();
            terms.push(Monotone {
                maps,
                ..member.monotone
            });
        }
        let origin = (terms
            .iter()
            .map(|monotone| self.variables[monotone.variable].origin))
        .min()?;
        let mut module = if group.iter().all(|member| self.is_normal(member)) {
            self.sum_of_normals(&terms, origin)?
        } else {
            let spread = group
                .iter()
                .fold(0.0, |sum: f64, member| sum.hypot(member.width));
            let step =
                spread / group[0].weight.enclosure().magnitude() / self.precision.bins as f64;
            self.sum_of_tables(&terms, step, origin, interrupt)?
        };
        if is_product {
            module = self.form.apply(Unary::Exp, module);
        }
        let nothing = self.form.constant(i32::from(is_product));
        let replacements = [module].into_iter().chain(std::iter::repeat(nothing));
        Some(
            group
                .iter()
                .map(|member| member.node)
                .zip(replacements)
                .collect(),
        )
    }

    fn sum_of_normals(&mut self, terms: &[Monotone], origin: usize) -> Option<Ref> {
        let (mut mean, mut variance) = (Interval::ZERO, Interval::ZERO);
        for monotone in terms {
            let (mut own_mean, mut deviation) = (Interval::ZERO, Interval::ONE);
            for map in &monotone.maps {
                let Map::Affine { scale, .. } = *map else {
                    return None;
                };
                (own_mean, deviation) = (map.enclose(own_mean), deviation * scale);
            }
            (mean, variance) = (mean + own_mean, variance + deviation.square());
        }
        let normal = self.new_normal(origin)?;
        Some(
            self.form
                .sum(mean.into(), [(normal, variance.sqrt().into())]),
        )
    }

    fn sum_of_tables(
        &mut self,
        terms: &[Monotone],
        step: f64,
        origin: usize,
        interrupt: Interrupt,
    ) -> Option<Ref> {
        let mut sum: Option<Placed> = None;
        for monotone in terms.iter().rev() {
            let term = Placed::tabulate(
                &self.variables[monotone.variable].source,
                &monotone.maps,
                |_| step,
            )?;
            self.work += 400 * term.table.len() as u64;
            sum = Some(match sum {
                None => term,
                Some(sum) => {
                    self.work += (sum.table.len() * term.table.len()) as u64 / 2;
                    let (sum, lost) = sum.plus(&term, interrupt)?.trimmed(self.precision.tail)?;
                    self.escape += lost;
                    sum
                }
            });
        }
        Some(self.new_module(sum?, origin))
    }
}
