//! Reads multisampled images.

use scoria_client::{Gpu, Image, Shader, vk};

/// The specification's standard sample locations, in sixteenths of a pixel.
pub fn standard_locations(samples: u32) -> Vec<[u32; 2]> {
    // A hexadecimal digit for each sample.
    let [x, y] = match samples {
        1 => ["8", "8"],
        2 => ["c4", "c4"],
        4 => ["6e2a", "26ae"],
        8 => ["97d531bf", "5b93d7f1"],
        16 => ["975c3adb68420fe1", "95a76db3e12c84f0"],
        _ => panic!("{samples} samples have no standard locations"),
    };
    x.chars().zip(y.chars()).map(|(x, y)| [x, y].map(|digit| digit.to_digit(16).unwrap())).collect()
}

/// Every sample of a float image's first layer.
#[derive(Debug, PartialEq)]
pub struct Samples {
    pub width: u32,
    pub count: u32,
    pub data: Vec<[f32; 4]>,
}

impl Samples {
    pub fn of(gpu: &Gpu, image: &Image) -> Self {
        let (width, height, count) = (image.info.width, image.info.height, image.info.samples);
        let shader = Shader::compute(&format!(
            "layout(binding = 0) uniform sampler2D{} picture;
            layout(binding = 1) buffer Out {{ vec4 samples[]; }};
            void main() {{
                uvec3 id = gl_GlobalInvocationID;
                samples[(id.y * {width} + id.x) * {count} + id.z] = texelFetch(picture, ivec2(id.xy), int(id.z));
            }}",
            if count > 1 { "MS" } else { "" }
        ));
        let buffer = gpu.zeroed::<[f32; 4]>((width * height * count) as usize);
        let picture = image.combined(gpu.sampler(vk::Filter::NEAREST, vk::SamplerAddressMode::REPEAT));
        super::dispatch(gpu, &shader, &[picture, buffer.storage()], [width, height, count]);
        Self { width, count, data: gpu.read(&buffer) }
    }

    /// `None` outside the image.
    pub fn get(&self, [x, y]: [u32; 2], sample: u32) -> Option<[f32; 4]> {
        self.data
            .get(((y * self.width + x) * self.count + sample) as usize)
            .copied()
            .filter(|_| x < self.width)
    }

    /// Each with its pixel and its index there.
    pub fn enumerate(&self) -> impl Iterator<Item = ([u32; 2], u32, [f32; 4])> {
        (0..).zip(&self.data).map(|(at, &value)| {
            let pixel = at / self.count;
            ([pixel % self.width, pixel / self.width], at % self.count, value)
        })
    }
}
