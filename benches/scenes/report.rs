//! The table of times and ratios, and the check that outputs agree.

use std::time::Duration;

use scoria_client::Error;

use crate::clock::{self, milliseconds};
use crate::scene::{Contender, Output};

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
    rows: usize,
    ratios: Vec<f64>,
    disagreements: Vec<&'static str>,
}

impl<'a> Report<'a> {
    pub fn new(contenders: &'a [Contender]) -> Self {
        Self { contenders, rows: 0, ratios: Vec::new(), disagreements: Vec::new() }
    }

    pub fn add(&mut self, scene: &'static str, times: &[Duration], outputs: &[Output]) {
        if self.rows == 0 {
            self.print_header();
        }
        self.rows += 1;
        let mut cells: Vec<_> = times.iter().map(|&time| format!("{:.2}", milliseconds(time))).collect();
        if let Some(faster_peer) = times[1..].iter().min() {
            let ratio = faster_peer.div_duration_f64(times[0]);
            let share = differing_share(&outputs[0], &outputs[1]);
            let worst =
                outputs[2..].iter().map(|output| differing_share(output, &outputs[1])).fold(share, f64::max);
            cells.extend([format!("{ratio:.2}x"), format!("{:.3}%", 100.0 * share)]);
            self.ratios.push(ratio);
            if worst > MAX_DIFFERING_SHARE {
                self.disagreements.push(scene);
            }
        }
        print_row(scene, &cells);
    }

    /// Prints the geometric mean, and fails if any outputs disagreed.
    pub fn finish(self) -> Result<(), Error> {
        if !self.ratios.is_empty() {
            let mean =
                (self.ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / self.ratios.len() as f64).exp();
            println!(
                "\nGeometric mean: {} is {mean:.2}x as fast as the faster peer.",
                self.contenders[0].name
            );
        }
        if self.disagreements.is_empty() {
            return Ok(());
        }
        let (reference, scenes) = (&self.contenders[1].name, self.disagreements.join(", "));
        Err(format!("an output disagrees with {reference}'s in: {scenes}; --save writes the pictures").into())
    }

    fn print_header(&self) {
        let unit = if clock::is_cpu_time() { "CPU ms" } else { "ms" };
        let mut titles: Vec<_> =
            self.contenders.iter().map(|contender| format!("{}, {unit}", contender.name)).collect();
        if self.contenders.len() > 1 {
            titles.extend(["Speed-up".into(), "Output differing".into()]);
        }
        print_row("Scene", &titles);
        print_row("---", &vec!["---:".into(); titles.len()]);
    }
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
