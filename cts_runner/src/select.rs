//! Chooses the cases to run.

use std::collections::BTreeMap;
use std::fmt;
use std::str::FromStr;

use anyhow::{Result, ensure};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::case_list;
use crate::cli::Selection;
use crate::deqp::Deqp;
use crate::pattern::Pattern;

/// Levels of a case's name that make the subgroup it is sampled in.
const SUBGROUP_DEPTH: usize = 3;

/// One of `count` equal shares of a selection, counted from 1.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let parse = || {
            let (index, count) = text.split_once('/')?;
            let shard = Self { index: index.parse().ok()?, count: count.parse().ok()? };
            (1..=shard.count).contains(&shard.index).then_some(shard)
        };
        parse().ok_or("expected INDEX/COUNT with the index from 1 to the count, such as 2/8")
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

/// The selected cases, sorted and never empty.
pub fn select(selection: &Selection) -> Result<Vec<String>> {
    let compile = |texts: &[String]| texts.iter().map(|text| Pattern::new(text)).collect::<Result<Vec<_>>>();
    let (included, excluded) = (compile(&selection.patterns)?, compile(&selection.exclude)?);

    let mut cases = Vec::new();
    if selection.list.is_empty() {
        cases = Deqp::find(selection.deqp.as_deref())?.list_cases(&included)?;
    }
    for path in &selection.list {
        cases.append(&mut case_list::read(path)?);
    }
    for (pattern, text) in included.iter().zip(&selection.patterns) {
        ensure!(cases.iter().any(|case| pattern.matches(case)), "no case matches `{text}`");
    }
    cases.retain(|case| {
        let matches = |pattern: &Pattern| pattern.matches(case);
        (included.is_empty() || included.iter().any(matches)) && !excluded.iter().any(matches)
    });
    cases.sort_unstable();
    cases.dedup();

    if let Some(seed) = selection.sample {
        cases = sample(&cases, seed, selection.sample_scale);
    }
    if let Some(Shard { index, count }) = selection.shard {
        cases = cases.into_iter().skip(index - 1).step_by(count).collect();
    }
    ensure!(!cases.is_empty(), "no case is selected");
    Ok(cases)
}

/// Ranks by a hash of the name, so that the choice is the same on every machine and in any list order.
fn sample(cases: &[String], seed: u64, scale: f64) -> Vec<String> {
    let mut subgroups = BTreeMap::<&str, Vec<&String>>::new();
    for case in cases {
        subgroups.entry(case_list::group(case, SUBGROUP_DEPTH)).or_default().push(case);
    }
    let mut chosen = Vec::new();
    for mut members in subgroups.into_values() {
        let count = (scale * (members.len() as f64).sqrt()).round().max(1.0) as usize;
        members.sort_by_cached_key(|case| xxh3_64_with_seed(case.as_bytes(), seed));
        chosen.extend(members.into_iter().take(count).cloned());
    }
    chosen.sort_unstable();
    chosen
}
