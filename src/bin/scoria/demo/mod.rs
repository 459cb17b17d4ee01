//! `scoria demo`: a scene above a row of magnified coverage panels.

mod caption;
mod coverage;
mod scene;

use std::path::PathBuf;

use clap::Args;
use scoria_client::{Error, Gpu, Pixels, Rgba8, ash};

use crate::{driver_files, loader};

const SCENE_HEIGHT: u32 = 720;

#[derive(Args)]
pub struct Demo {
    /// The PNG to write
    #[arg(short, long, default_value = "demo.png")]
    output: PathBuf,
    /// Go through the system loader, to the driver that VK_DRIVER_FILES selects
    #[arg(long)]
    loader: bool,
}

impl Demo {
    /// Writes the picture and returns its absolute path.
    pub fn write(self) -> Result<PathBuf, Error> {
        let driver = if self.loader { loader::open()? } else { driver_files::open_directly()? };
        render(&Gpu::new(&driver)?)?.save_png(&self.output)?;
        Ok(std::path::absolute(self.output)?)
    }
}

fn render(gpu: &Gpu) -> Result<Pixels<Rgba8>, Error> {
    for extension in [ash::ext::conservative_rasterization::NAME, ash::ext::extended_dynamic_state3::NAME] {
        if !gpu.has_extension(extension) {
            return Err(format!("{} does not offer {}", gpu.name(), extension.to_string_lossy()).into());
        }
    }
    let panels = coverage::render(gpu);
    let mut picture = scene::render(gpu, panels.width, SCENE_HEIGHT);
    picture.height += panels.height;
    picture.data.extend(panels.data);
    Ok(picture)
}
