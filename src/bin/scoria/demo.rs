//! The demo's picture: a scene above a row of magnified coverage panels.

use scoria_client::{Error, Gpu, Pixels, Rgba8, ash};

use crate::{coverage, scene};

const SCENE_HEIGHT: u32 = 720;

pub fn render(gpu: &Gpu) -> Result<Pixels<Rgba8>, Error> {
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
