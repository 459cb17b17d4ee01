//! Assigns texels to partitions: each is a sawtooth drawn from a hashed seed, and the highest wins.

pub struct Partitioning {
    /// The slopes in x and y, and the phase.
    waves: [[u32; 3]; 4],
    count: usize,
}

fn hash(seed: u32) -> u32 {
    let mut state = (seed ^ seed >> 15).wrapping_mul(0xeede_0891);
    state = (state ^ state >> 5).wrapping_mul(0x1_0001);
    state ^= state >> 7;
    state ^= state >> 3;
    state ^= state << 6;
    state ^ state >> 17
}

impl Partitioning {
    pub fn new(seed: u32, count: u32, texels: usize) -> Self {
        let random = hash(seed + (count - 1) * 1024);
        let mut shifts = [if count == 3 { 6 } else { 5 }, if seed & 2 != 0 { 4 } else { 5 }];
        shifts.rotate_left(seed as usize & 1);
        let small_block = u32::from(texels < 31);
        let slope =
            |nibble: u32| (random >> (4 * nibble) & 15).pow(2) >> shifts[nibble as usize & 1] << small_block;
        let waves =
            [0, 1, 2, 3].map(|index| [slope(2 * index), slope(2 * index + 1), random >> (14 - 4 * index)]);
        Self { waves, count: count as usize }
    }

    pub fn at(&self, x: u32, y: u32) -> usize {
        let heights = self.waves.map(|[slope_x, slope_y, phase]| (slope_x * x + slope_y * y + phase) & 63);
        (1..self.count).fold(0, |best, index| if heights[index] > heights[best] { index } else { best })
    }
}
