//! Blits from or to partially resident images, as many small blits between row-linear surfaces.

use super::{Blit, Tap};
use crate::exec::Workers;
use crate::exec::transfer::decode::decode_surface;
use crate::exec::transfer::images::{copy_texels, for_each_bound};
use crate::format::Format;
use crate::resource::{Surface, Texels};

/// How many rows of a source are gathered at a time, at most.
const STAGED_ROWS: u32 = 32;

/// Calls `run` with blits that together write what is bound of `target`.
pub(super) fn for_each_part(
    workers: &Workers,
    [source, target]: [Texels; 2],
    taps: &[Vec<Tap>; 3],
    run: impl Fn(&Blit) + Sync,
) {
    for_each_bound(workers, &target, |piece| {
        let extent = piece.surface.extent();
        let own = |axis: usize| &taps[axis][piece.offset[axis] as usize..][..extent[axis] as usize];
        if let Some(source) = source.rows() {
            return run(&Blit {
                source,
                target: piece.surface,
                taps: [0, 1, 2].map(|axis| own(axis).to_vec()),
            });
        }
        let bands: Vec<_> = own(1).chunk_by(|a, b| a.index / STAGED_ROWS == b.index / STAGED_ROWS).collect();
        for (slice, z) in (0..).zip(own(2).chunks(1)) {
            let mut top = 0;
            for &rows in &bands {
                let target = piece.surface.window([0, top, slice], [u32::MAX, rows.len() as u32, 1]);
                run_staged(workers, source, target, [own(0), rows, z], &run);
                top += rows.len() as u32;
            }
        }
    });
}

fn run_staged(workers: &Workers, source: Texels, target: Surface, taps: [&[Tap]; 3], run: impl Fn(&Blit)) {
    let format = source.outline().format;
    let [block_width, block_height] = format.info().block_extent;
    let block = [block_width, block_height, 1];
    // Taps run in one direction, and each may read the texel after its own.
    let ends = taps.map(|taps| [taps[0].index, taps[taps.len() - 1].index]);
    let first = [0, 1, 2].map(|axis| ends[axis][0].min(ends[axis][1]) / block[axis]);
    let count = [0, 1, 2].map(|axis| (ends[axis][0].max(ends[axis][1]) + 1) / block[axis] + 1 - first[axis]);
    let stored = source.window(first, count);

    let extent = [0, 1, 2].map(|axis| stored.extent()[axis] * block[axis]);
    let staged_format = if format.is_compressed() { format.decoded() } else { format };
    let (_memory, staged) = zeroed(staged_format, extent);
    if format.is_compressed() {
        // SAFETY: the command keeps the image alive.
        for piece in unsafe { stored.pieces() }.filter(|piece| piece.is_bound) {
            let offset = [0, 1, 2].map(|axis| piece.offset[axis] * block[axis]);
            decode_surface(workers, format, &piece.surface, &staged.window(offset, [u32::MAX; 3]));
        }
    } else {
        copy_texels(workers, &stored, &staged.into());
    }
    let rebased = |axis: usize| {
        taps[axis].iter().map(|tap| Tap { index: tap.index - first[axis] * block[axis], ..*tap }).collect()
    };
    run(&Blit { source: staged, target, taps: [0, 1, 2].map(rebased) });
}

/// The surface is valid while the bytes are.
fn zeroed(format: Format, extent: [u32; 3]) -> (Vec<u8>, Surface) {
    let length = extent.iter().map(|&side| side as usize).product::<usize>() * format.bytes();
    crate::config::heap::require(length);
    let mut bytes = vec![0; length];
    let surface = Surface::packed(bytes.as_mut_ptr(), format, extent);
    (bytes, surface)
}
