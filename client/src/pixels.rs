//! Pictures in host memory.

use std::fs::File;
use std::io::BufWriter;
use std::ops::{Index, IndexMut};
use std::path::Path;

use crate::Error;

pub type Rgba8 = [u8; 4];

/// Rows of texels from the top down, indexed by `(x, y)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Pixels<T> {
    pub width: u32,
    pub height: u32,
    pub data: Vec<T>,
}

impl<T: Copy> Pixels<T> {
    pub fn from_fn(width: u32, height: u32, mut texel: impl FnMut(u32, u32) -> T) -> Self {
        let data = (0..width * height).map(|index| texel(index % width, index / width)).collect();
        Self { width, height, data }
    }

    /// Every texel as `(x, y, value)`.
    pub fn enumerate(&self) -> impl Iterator<Item = (u32, u32, T)> {
        (0..).zip(&self.data).map(|(index, &texel)| (index % self.width, index / self.width, texel))
    }
}

impl<T> Index<(u32, u32)> for Pixels<T> {
    type Output = T;

    fn index(&self, (x, y): (u32, u32)) -> &T {
        &self.data[(y * self.width) as usize..][..self.width as usize][x as usize]
    }
}

impl<T> IndexMut<(u32, u32)> for Pixels<T> {
    fn index_mut(&mut self, (x, y): (u32, u32)) -> &mut T {
        &mut self.data[(y * self.width) as usize..][..self.width as usize][x as usize]
    }
}

impl Pixels<Rgba8> {
    /// Writes the colour channels as a PNG.
    pub fn save_png(&self, path: &Path) -> Result<(), Error> {
        let write = || -> Result<(), Error> {
            let mut encoder = png::Encoder::new(BufWriter::new(File::create(path)?), self.width, self.height);
            encoder.set_color(png::ColorType::Rgb);
            let rgb: Vec<[u8; 3]> =
                self.data.iter().map(|&[red, green, blue, _]| [red, green, blue]).collect();
            let mut writer = encoder.write_header()?;
            writer.write_image_data(rgb.as_flattened())?;
            Ok(writer.finish()?)
        };
        write().map_err(|error| format!("cannot write {}: {error}", path.display()).into())
    }

    /// Reads an 8-bit RGB or RGBA PNG, and makes it opaque.
    pub fn load_png(path: &Path) -> Result<Self, Error> {
        let read = || -> Result<Self, Error> {
            let mut reader = png::Decoder::new(std::io::BufReader::new(File::open(path)?)).read_info()?;
            let mut bytes = vec![0; reader.output_buffer_size().ok_or("it is too large")?];
            let frame = reader.next_frame(&mut bytes)?;
            let channels = frame.color_type.samples();
            if frame.bit_depth != png::BitDepth::Eight || channels < 3 {
                return Err("it is not 8-bit RGB or RGBA".into());
            }
            let data =
                bytes.chunks_exact(channels).map(|texel| [texel[0], texel[1], texel[2], 255]).collect();
            Ok(Self { width: frame.width, height: frame.height, data })
        };
        read().map_err(|error| format!("cannot read {}: {error}", path.display()).into())
    }
}
