//! A box of one plane and level of any image, row-linear or partially resident.

use super::Surface;
use super::sparse::Tiles;
use crate::format::Format;

/// Stands in for every row of an unbound tile. No tile has longer ones.
static ZEROS: [u8; 1024] = [0; _];

/// It does not keep its image alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Texels {
    /// With tiles, it has no address and no pitches.
    outline: Surface,
    /// With the place of the box's first texel in the level.
    tiles: Option<(Tiles, [u32; 3])>,
}

/// A row-linear part of some [`Texels`].
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    /// Within the whole.
    pub offset: [u32; 3],
    /// Unless it is bound, it reads as zeros and must not be written.
    pub surface: Surface,
    pub is_bound: bool,
}

impl From<Surface> for Texels {
    fn from(outline: Surface) -> Self {
        Self { outline, tiles: None }
    }
}

impl Texels {
    pub(super) fn tiled(tiles: Tiles, format: Format, extent: [u32; 3], samples: u32) -> Self {
        let packed = Surface::packed(std::ptr::null_mut(), format, extent);
        let outline = Surface { samples, row_pitch: 0, slice_pitch: 0, sample_pitch: 0, ..packed };
        Self { outline, tiles: Some((tiles, [0; 3])) }
    }

    /// `None` if they are in tiles.
    pub fn rows(&self) -> Option<Surface> {
        self.tiles.is_none().then_some(self.outline)
    }

    /// Only for the format, the extent and the samples.
    pub fn outline(&self) -> &Surface {
        &self.outline
    }

    pub fn extent(&self) -> [u32; 3] {
        self.outline.extent()
    }

    pub(super) fn tiles(&self) -> Option<(Tiles, [u32; 3])> {
        self.tiles
    }

    /// The logarithms of a tile's sides. No piece spans a multiple of those.
    pub fn tile_shifts(&self) -> Option<[u32; 3]> {
        self.tiles.map(|(tiles, _)| tiles.level.shifts)
    }

    /// The same bytes of a whole level, as texels of the same size or of a part of it.
    pub(super) fn with_format(mut self, format: Format) -> Self {
        let parts = (self.outline.format.bytes() / format.bytes()) as u32;
        self.outline = Surface { format, width: self.outline.width * parts, ..self.outline };
        self.tiles.iter_mut().for_each(|(tiles, _)| tiles.level.shifts[0] += parts.ilog2());
        self
    }

    /// For a descriptor alone: compressed tiles, with the outline that they decode to.
    pub(super) fn decoded_as(self, format: Format, [width, height, _]: [u32; 3]) -> Self {
        Self { outline: Surface { format: format.decoded(), width, height, ..self.outline }, ..self }
    }

    /// As [`Surface::window`].
    pub fn window(self, offset: [u32; 3], extent: [u32; 3]) -> Self {
        let whole = self.extent();
        let moved = |origin: [u32; 3]| [0, 1, 2].map(|axis| origin[axis] + offset[axis].min(whole[axis]));
        let tiles = self.tiles.map(|(tiles, origin)| (tiles, moved(origin)));
        Self { outline: self.outline.window(offset, extent), tiles }
    }

    /// At most `count` slices, from `first` on.
    pub fn slice_range(self, first: u32, count: u32) -> Self {
        self.window([0, 0, first], [u32::MAX, u32::MAX, count])
    }

    /// The part that lies where `piece` does in a box of the same extent.
    pub fn at(self, piece: &Piece) -> Self {
        self.window(piece.offset, piece.surface.extent())
    }

    fn pieces_along(&self, axis: usize) -> usize {
        match (self.extent()[axis], self.tiles) {
            (0, _) => 0,
            (_, None) => 1,
            (length, Some((tiles, origin))) => {
                let [first, last] = [0, length - 1].map(|at| (origin[axis] + at) >> tiles.level.shifts[axis]);
                (last - first + 1) as usize
            }
        }
    }

    pub fn piece_count(&self) -> usize {
        (0..3).map(|axis| self.pieces_along(axis)).product()
    }

    /// # Safety
    ///
    /// The image is alive, and the index is below [`Self::piece_count`].
    pub unsafe fn piece(&self, index: usize) -> Piece {
        debug_assert!(index < self.piece_count());
        let Some((tiles, origin)) = self.tiles else {
            return Piece { offset: [0; 3], surface: self.outline, is_bound: true };
        };
        let ([across, down], shifts) = ([0, 1].map(|axis| self.pieces_along(axis)), tiles.level.shifts);
        let steps = [index % across, index / across % down, index / across / down];
        let tile = [0, 1, 2].map(|axis| (origin[axis] >> shifts[axis]) + steps[axis] as u32);
        let start = [0, 1, 2].map(|axis| origin[axis].max(tile[axis] << shifts[axis]));
        let offset = [0, 1, 2].map(|axis| start[axis] - origin[axis]);

        let Surface { format, samples, .. } = self.outline;
        let mut whole = Surface {
            samples,
            ..Surface::packed(ZEROS.as_ptr().cast_mut(), format, shifts.map(|it| 1 << it))
        };
        whole.sample_pitch = whole.slice_pitch << shifts[2];
        debug_assert!(whole.row_pitch <= ZEROS.len());
        // SAFETY: the caller's contract.
        let address =
            unsafe { tiles.address(tile, (whole.sample_pitch * samples as usize).next_power_of_two()) };
        whole = match address {
            Some(address) => Surface { address, ..whole },
            None => Surface { row_pitch: 0, slice_pitch: 0, sample_pitch: 0, ..whole },
        };
        let within = [0, 1, 2].map(|axis| start[axis] - (tile[axis] << shifts[axis]));
        let rest = [0, 1, 2].map(|axis| self.extent()[axis] - offset[axis]);
        Piece { offset, surface: whole.window(within, rest), is_bound: address.is_some() }
    }

    /// Where the first sample of a texel can be read.
    ///
    /// # Safety
    ///
    /// The image is alive, and the texel is in the box.
    #[inline]
    pub unsafe fn texel(&self, place @ [x, y, slice]: [u32; 3]) -> *const u8 {
        match self.tiles {
            None => self.outline.texel(x, y, slice, 0),
            // SAFETY: the caller's contract.
            Some(_) => unsafe { self.window(place, [1; 3]).piece(0) }.surface.address,
        }
    }

    /// # Safety
    ///
    /// The image is alive for as long as the iterator is used.
    pub unsafe fn pieces(self) -> impl Iterator<Item = Piece> {
        // SAFETY: the caller's contract.
        (0..self.piece_count()).map(move |index| unsafe { self.piece(index) })
    }
}
