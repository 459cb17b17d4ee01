//! The table of times and ratios, and the check that outputs agree.

use std::path::Path;
use std::time::Duration;

use scoria_client::Error;

use crate::chart;
use crate::clock::{self, milliseconds};
use crate::scene::{Contender, FAILED, Output};

/// A pixel differs when a channel is further than this from the reference.
const CHANNEL_TOLERANCE: u8 = 8;
/// A number differs when it is further from the reference than this share of it, or of 1 if that is more.
const RELATIVE_TOLERANCE: f32 = 1e-3;
/// Outputs agree when at most this share of their pixels or numbers differs. Vulkan leaves open the last bits of
/// edge positions and of arithmetic, which decide some silhouette pixels and Mandelbrot counts outright.
const MAX_DIFFERING_SHARE: f64 = 0.02;

/// Prints a Markdown table, one row as each scene ends.
pub struct Report<'a> {
    contenders: &'a [Contender],
    /// What the rows are, as the first column's title.
    kind: &'static str,
    rows: usize,
    ratios: Vec<(&'static str, f64)>,
    problems: Vec<String>,
}

impl<'a> Report<'a> {
    pub fn new(kind: &'static str, contenders: &'a [Contender]) -> Self {
        Self { contenders, kind, rows: 0, ratios: Vec::new(), problems: Vec::new() }
    }

    pub fn add(&mut self, scene: &'static str, times: &[Duration], outputs: &[Output]) {
        if self.rows == 0 {
            self.print_header();
        }
        self.rows += 1;
        let cell = |&time| if time == FAILED { "fails".into() } else { format!("{:.2}", milliseconds(time)) };
        let mut cells: Vec<_> = times.iter().map(cell).collect();
        let peers: Vec<_> = (1..times.len()).filter(|&peer| times[peer] != FAILED).collect();
        if times[0] == FAILED {
            self.problems.push(format!("{} cannot run {scene}", self.contenders[0].name));
        } else if let Some(faster_peer) = peers.iter().map(|&peer| times[peer]).min() {
            let (ratio, reference) = (faster_peer.div_duration_f64(times[0]), peers[0]);
            let share = |index: usize| differing_share(&outputs[index], &outputs[reference]);
            cells.extend([format!("{ratio:.2}x"), format!("{:.3}%", 100.0 * share(0))]);
            self.ratios.push((scene, ratio));
            for &index in [0].iter().chain(&peers[1..]).filter(|&&index| share(index) > MAX_DIFFERING_SHARE) {
                let [one, other] = [index, reference].map(|index| &self.contenders[index].name);
                self.problems.push(format!("{one} and {other} disagree on {scene} (--save writes pictures)"));
            }
        }
        print_row(scene, &cells);
    }

    /// Prints the summary and writes the chart. Fails if the first driver did, or if outputs disagreed.
    pub fn finish(mut self, chart_path: Option<&Path>) -> Result<(), Error> {
        if !self.ratios.is_empty() {
            let ratios = Vec::from_iter(self.ratios.iter().map(|&(_, ratio)| ratio));
            let (mean, median) = (geometric_mean(&ratios), median(ratios));
            let name = &self.contenders[0].name;
            println!(
                "\n{name}'s speed-up over the faster peer: median {median:.2}x, geometric mean {mean:.2}x."
            );
            if let Some(path) = chart_path {
                self.ratios.extend([("median", median), ("geometric mean", mean)]);
                let svg = chart::svg(&format!("{name}'s speed-up over the faster peer"), &self.ratios);
                std::fs::write(path, svg)
                    .map_err(|error| format!("cannot write {}: {error}", path.display()))?;
            }
        } else if chart_path.is_some() {
            self.problems.push("a chart needs a scene and a peer".into());
        }
        if self.problems.is_empty() { Ok(()) } else { Err(self.problems.join("; ").into()) }
    }

    fn print_header(&self) {
        let unit = if clock::is_cpu_time() { "CPU ms" } else { "ms" };
        let mut titles: Vec<_> =
            self.contenders.iter().map(|contender| format!("{}, {unit}", contender.name)).collect();
        if self.contenders.len() > 1 {
            titles.extend(["Speed-up".into(), "Output differing".into()]);
        }
        println!();
        print_row(self.kind, &titles);
        print_row("---", &vec!["---:".into(); titles.len()]);
    }
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

fn median(mut ratios: Vec<f64>) -> f64 {
    ratios.sort_by(f64::total_cmp);
    f64::midpoint(ratios[(ratios.len() - 1) / 2], ratios[ratios.len() / 2])
}

fn print_row(first: &str, cells: &[String]) {
    let cells: String = cells.iter().map(|cell| format!(" {cell:>16} |")).collect();
    println!("| {first:12} |{cells}");
}

fn differing_share(output: &Output, reference: &Output) -> f64 {
    fn share<T: Copy>(values: &[T], reference: &[T], agree: impl Fn(T, T) -> bool) -> f64 {
        let agreeing = values.iter().zip(reference).filter(|&(&value, &reference)| agree(value, reference));
        1.0 - agreeing.count() as f64 / reference.len() as f64
    }
    match (output, reference) {
        (Output::Picture(picture), Output::Picture(reference)) => {
            share(&picture.data, &reference.data, |left, right| {
                left.iter().zip(right).all(|(left, right)| left.abs_diff(right) <= CHANNEL_TOLERANCE)
            })
        }
        (Output::Numbers(numbers), Output::Numbers(reference)) => {
            share(numbers, reference, |number, reference| {
                (number - reference).abs() <= RELATIVE_TOLERANCE * reference.abs().max(1.0)
            })
        }
        _ => unreachable!("a scene has one kind of output"),
    }
}
