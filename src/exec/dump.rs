//! `SCORIA_DUMP`: pictures of presented frames and of what render passes leave.

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, ErrorKind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use ash::vk::ImageAspectFlags;

use crate::command::Rendering;
use crate::config;
use crate::format::texel::TexelCodec;
use crate::format::{Format, Numeric};
use crate::resource::{Surface, Texels};

/// Each attachment's resolved image, or else the first sample of what was stored.
pub fn dump_rendering(rendering: &Rendering) {
    let colors = rendering.colors.iter().enumerate();
    let colors = colors.map(|(index, color)| (format!("color{index}"), color, ImageAspectFlags::COLOR));
    let others = [
        ("depth".to_owned(), &rendering.depth, ImageAspectFlags::DEPTH),
        ("stencil".to_owned(), &rendering.stencil, ImageAspectFlags::STENCIL),
    ];
    let surfaces = colors.chain(others).filter_map(|(name, attachment, aspect)| {
        let attachment = attachment.as_ref()?;
        let resolved = attachment.resolve.as_ref().map(|resolve| &resolve.view);
        Some((name, resolved.or(attachment.store.then_some(&attachment.view))?.texels(aspect)?))
    });
    // SAFETY: `rendering` keeps its views alive, and the queue has finished drawing into them.
    unsafe { dump(surfaces) };
}

/// Writes each slice of each surface under one new number, if the user has asked for pictures.
///
/// # Safety
///
/// The surfaces' memory must be alive, with nothing writing to it.
pub unsafe fn dump(surfaces: impl IntoIterator<Item = (String, Texels)>) {
    static NEXT_NUMBER: AtomicU64 = AtomicU64::new(0);
    let Some(directory) = &config::get().dump_directory else { return };
    let mut number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
    for (name, texels) in surfaces {
        let surface = texels.outline();
        for slice in 0..surface.slices {
            let layer = if surface.slices > 1 { format!("-layer{slice}") } else { String::new() };
            config::heap::require(16 * surface.width as usize * surface.height as usize);
            // SAFETY: the caller's contract.
            let pixels = unsafe { rgba8(texels.slice_range(slice, 1)) };
            let (path, file) = loop {
                let path = directory.join(format!("{}-{number:06}-{name}{layer}.png", std::process::id()));
                match create_new(&path) {
                    // Process IDs are reused, and each container has its own.
                    Err(error) if error.kind() == ErrorKind::AlreadyExists && path.is_file() => {
                        number = NEXT_NUMBER.fetch_add(1, Ordering::Relaxed);
                    }
                    file => break (path, file),
                }
            };
            if let Err(error) = file.map_err(Box::from).and_then(|file| write_png(file, surface, &pixels)) {
                static HAS_REPORTED: AtomicBool = AtomicBool::new(false);
                if !HAS_REPORTED.swap(true, Ordering::Relaxed) {
                    config::warn(format_args!("cannot write {path:?}: {error}"));
                }
            }
        }
    }
}

/// # Safety
///
/// As for [`dump`].
unsafe fn rgba8(slice: Texels) -> Vec<u8> {
    let Surface { format, width, height, .. } = *slice.outline();
    let (decoder, encoder) = (
        TexelCodec::new(format),
        TexelCodec::new(match format.numeric() {
            Numeric::Srgb => Format::R8G8B8A8_SRGB,
            numeric if numeric.is_integer() => Format::R8G8B8A8_UINT,
            _ => Format::R8G8B8A8_UNORM,
        }),
    );
    // SAFETY: each row is in its piece, and the caller vouches for the rest.
    let row = |y| unsafe {
        slice.window([0, y, 0], [width, 1, 1]).pieces().map(|piece| piece.surface.row(0, 0, 0))
    };
    let rows = (0..height).flat_map(row);
    let convert = |texel: &[u8]| {
        let mut pixel = [0; 4];
        encoder.encode(decoder.decode(texel), &mut pixel);
        match format.channels() {
            [_, None, ..] => [pixel[0], pixel[0], pixel[0], u8::MAX],
            [.., None] => [pixel[0], pixel[1], pixel[2], u8::MAX],
            _ => pixel,
        }
    };
    rows.flat_map(|row| row.chunks_exact(format.bytes())).flat_map(convert).collect()
}

fn create_new(path: &Path) -> std::io::Result<File> {
    path.parent().map(std::fs::create_dir_all).transpose()?;
    File::create_new(path)
}

fn write_png(file: File, surface: &Surface, pixels: &[u8]) -> Result<(), Box<dyn Error>> {
    let mut encoder = png::Encoder::new(BufWriter::new(file), surface.width, surface.height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(pixels)?;
    Ok(writer.finish()?)
}
