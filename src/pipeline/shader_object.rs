//! Shader objects, and the binaries that they are saved as.

use std::sync::{Arc, OnceLock};

use ash::vk;

use super::SUBGROUP_SIZES;
use super::archive::{Reader, Writer};
use super::variants::Variants;
use super::{Stage, StageSource};
use crate::resource::{Mappings, PipelineLayout};
use crate::shader::StageKind;
use crate::shader::spirv::ShaderError;

pub struct ShaderObject {
    pub stage: Arc<Stage>,
    source: StageSource,
    binary: OnceLock<Vec<u8>>,
}

impl ShaderObject {
    pub fn new(source: StageSource, layout: Arc<PipelineLayout>) -> Result<Self, ShaderError> {
        Ok(Self::of(Stage::new(&source, layout, None)?, source))
    }

    fn of(stage: Stage, source: StageSource) -> Self {
        Self { stage: Arc::new(stage), source, binary: OnceLock::new() }
    }

    /// The stage that a binary holds. `None` if it is damaged, or is from another build or CPU level.
    pub fn kind_in(binary: &[u8]) -> Option<StageKind> {
        StageKind::of(vk::ShaderStageFlags::from_raw(Reader::open(binary)?.take()?))
    }

    /// `None` as for [`Self::kind_in`]. A shader that uses heaps brings its mappings, in place of `layout`.
    pub fn from_binary(binary: &[u8], layout: Arc<PipelineLayout>) -> Option<Self> {
        let mut reader = Reader::open(binary)?;
        let (source, hash) = (read_source(&mut reader)?, reader.take()?);
        let mappings: Option<Mappings> = postcard::from_bytes(reader.take_bytes()?).ok()?;
        let layout = mappings.map_or(layout, |mappings| Arc::new(PipelineLayout::of_heaps(mappings)));
        let variants = Variants::read(&mut reader)?;
        // Under another layout the stage has another hash, and cannot use this code.
        let stage = if hash == source.hash_with(&layout) {
            Stage::from_saved(&source, layout, hash, Arc::new(variants))
        } else {
            Stage::new(&source, layout, None)
        };
        Some(Self::of(stage.ok()?, source))
    }

    /// The source, and the code compiled before the first call. Vulkan forbids any change after that.
    pub fn binary(&self) -> &[u8] {
        self.binary.get_or_init(|| {
            let mut writer = Writer::default();
            write_source(&self.source, &mut writer);
            writer.put(self.stage.hash);
            writer.put_bytes(
                &postcard::to_stdvec(&self.stage.layout.mappings).expect("every field can be written"),
            );
            self.stage.save_summary();
            self.stage.variants.write(&mut writer);
            writer.finish()
        })
    }
}

fn write_source(source: &StageSource, writer: &mut Writer) {
    writer.put([source.kind.flag().as_raw(), source.subgroup_size, source.specialization.len() as u32]);
    writer.put(u8::from(source.view_index_from_device_index));
    writer.put_bytes(bytemuck::cast_slice(&source.words));
    writer.put_bytes(source.entry.as_bytes());
    for (&id, value) in &source.specialization {
        writer.put(id);
        writer.put_bytes(value);
    }
}

fn read_source(reader: &mut Reader) -> Option<StageSource> {
    let [kind, subgroup_size, constants] = reader.take::<[u32; 3]>()?;
    SUBGROUP_SIZES.contains(&subgroup_size).then_some(())?;
    Some(StageSource {
        kind: StageKind::of(vk::ShaderStageFlags::from_raw(kind))?,
        subgroup_size,
        view_index_from_device_index: reader.take::<u8>()? != 0,
        words: StageSource::words_of(reader.take_bytes()?),
        entry: String::from_utf8(reader.take_bytes()?.to_vec()).ok()?,
        specialization: (0..constants)
            .map(|_| Some((reader.take()?, reader.take_bytes()?.to_vec())))
            .collect::<Option<_>>()?,
    })
}
