//! Sorts things into groups that share no random variable, by union and find.

use indexmap::IndexMap;

#[derive(Default)]
pub struct DisjointSets {
    parents: Vec<usize>,
}

impl DisjointSets {
    /// Joins the variables, and returns one of them to stand for all.
    pub fn join(&mut self, variables: impl Iterator<Item = usize>) -> Option<usize> {
        variables.reduce(|a, b| {
            let (a, b) = (self.find(a), self.find(b));
            self.parents[b] = a;
            a
        })
    }

    /// Groups items by their variable. Those with none form one group.
    pub fn groups<T>(&mut self, items: impl Iterator<Item = (T, Option<usize>)>) -> Vec<Vec<T>> {
        let mut groups = IndexMap::<Option<usize>, Vec<T>>::new();
        for (item, variable) in items {
            groups
                .entry(variable.map(|variable| self.find(variable)))
                .or_default()
                .push(item);
        }
        groups.into_values().collect()
    }

    fn find(&mut self, mut variable: usize) -> usize {
        self.parents.extend(self.parents.len()..=variable);
        while self.parents[variable] != variable {
            self.parents[variable] = self.parents[self.parents[variable]];
            variable = self.parents[variable];
        }
        variable
    }
}
