//! Decodes the blocks of partially resident compressed images as shaders read them.
//!
//! Such an image keeps no decoded plane, since its memory can be rebound and aliased at any time. Each thread
//! remembers recent blocks by their contents instead, so nothing can go stale.

use std::cell::RefCell;
use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::format::Format;
use crate::format::blocks::{DecodedBlock, decode_block};

/// Takes rows of one word a lane, their length, and a format's index. The first rows hold a block for each lane, and
/// get the words of one of its texels.
pub type Decoder = unsafe extern "C" fn(*mut u32, u64, u64) -> u64;
/// The row that says which texel that is.
pub const DECODER_INDEX_ROW: usize = 4;
/// An index that gives zeros.
pub const NO_TEXEL: u32 = u32::MAX;

const REMEMBERED: usize = 256;

#[derive(Clone)]
struct Entry {
    key: Option<(Format, [u32; 4])>,
    texels: DecodedBlock,
}

thread_local! {
    static RECENT: RefCell<Vec<Entry>> = const { RefCell::new(Vec::new()) };
}

/// # Safety
///
/// As [`Decoder`] says. The format is compressed, and each index is [`NO_TEXEL`] or lies in a block.
pub(super) unsafe extern "C" fn decode_texels(rows: *mut u32, lanes: u64, format: u64) -> u64 {
    let (lanes, format) = (lanes as usize, Format::ALL[format as usize]);
    // SAFETY: the caller's contract.
    let rows = unsafe { std::slice::from_raw_parts_mut(rows, (DECODER_INDEX_ROW + 1) * lanes) };
    let (block_bytes, texel_bytes) = (format.bytes(), format.decoded().bytes());
    RECENT.with_borrow_mut(|recent| {
        if recent.is_empty() {
            recent.resize(REMEMBERED, Entry { key: None, texels: [0; _] });
        }
        for lane in 0..lanes {
            let (index, mut texel) = (rows[DECODER_INDEX_ROW * lanes + lane], [0u32; 2]);
            if index != NO_TEXEL {
                let block: [u32; 4] = std::array::from_fn(|row| rows[row * lanes + lane]);
                let entry = &mut recent[FxBuildHasher.hash_one(block) as usize % REMEMBERED];
                if entry.key.replace((format, block)) != Some((format, block)) {
                    decode_block(format, &bytemuck::bytes_of(&block)[..block_bytes], &mut entry.texels);
                }
                let bytes =
                    &bytemuck::cast_slice(&entry.texels)[index as usize * texel_bytes..][..texel_bytes];
                bytemuck::bytes_of_mut(&mut texel)[..texel_bytes].copy_from_slice(bytes);
            }
            [rows[lane], rows[lanes + lane]] = texel;
        }
    });
    0
}
