//! Pipeline handles, shader stages and compute pipelines.

use ash::{prelude::VkResult, vk};

use crate::{Gpu, Resources, Shader};

/// A pipeline and the resources that are bound with it.
#[derive(Clone, Copy, Debug)]
pub struct Pipeline {
    pub raw: vk::Pipeline,
    pub bind_point: vk::PipelineBindPoint,
    pub resources: Resources,
}

impl Gpu {
    pub fn compute(&self, shader: &Shader, resources: &Resources) -> Pipeline {
        self.try_compute(shader, resources, |_| ()).expect("vkCreateComputePipelines")
    }

    /// A compute pipeline whose create-info `edit` may change first.
    pub fn try_compute(
        &self,
        shader: &Shader,
        resources: &Resources,
        edit: impl FnOnce(&mut vk::ComputePipelineCreateInfo),
    ) -> VkResult<Pipeline> {
        let created = self.with_stages(&[shader], |stages| {
            let mut info = vk::ComputePipelineCreateInfo::default().stage(stages[0]).layout(resources.layout);
            edit(&mut info);
            let created =
                unsafe { self.device.create_compute_pipelines(vk::PipelineCache::null(), &[info], None) };
            created.map_err(|(_, error)| error)
        })?;
        Ok(self.own_pipeline(created[0], vk::PipelineBindPoint::COMPUTE, *resources))
    }

    pub fn pipeline_cache(&self, initial_data: &[u8]) -> vk::PipelineCache {
        let info = vk::PipelineCacheCreateInfo::default().initial_data(initial_data);
        self.own(
            unsafe { self.device.create_pipeline_cache(&info, None) },
            ash::Device::destroy_pipeline_cache,
        )
    }

    pub(crate) fn own_pipeline(
        &self,
        raw: vk::Pipeline,
        bind_point: vk::PipelineBindPoint,
        resources: Resources,
    ) -> Pipeline {
        Pipeline { raw: self.own(Ok(raw), ash::Device::destroy_pipeline), bind_point, resources }
    }

    /// Lends `create` the stage descriptions of `shaders`. Their modules are destroyed straight afterwards.
    pub fn with_stages<R>(
        &self,
        shaders: &[&Shader],
        create: impl FnOnce(&[vk::PipelineShaderStageCreateInfo]) -> VkResult<R>,
    ) -> VkResult<R> {
        let most = shaders.iter().map(|shader| shader.constants.len() as u32).max().unwrap_or(0);
        let entry = |id| vk::SpecializationMapEntry { constant_id: id, offset: 4 * id, size: 4 };
        let entries: Vec<_> = (0..most).map(entry).collect();
        let specializations: Vec<_> = shaders
            .iter()
            .map(|shader| {
                vk::SpecializationInfo::default()
                    .map_entries(&entries[..shader.constants.len()])
                    .data(bytemuck::cast_slice(&shader.constants))
            })
            .collect();
        self.scope(|| {
            let mut stages = Vec::new();
            for (shader, specialization) in shaders.iter().zip(&specializations) {
                let module = unsafe { self.device.create_shader_module(&shader.module_info(), None) }?;
                let stage = vk::PipelineShaderStageCreateInfo::default()
                    .stage(shader.stage)
                    .module(self.own(Ok(module), ash::Device::destroy_shader_module))
                    .name(&shader.entry);
                let is_specialized = !shader.constants.is_empty();
                stages.push(if is_specialized { stage.specialization_info(specialization) } else { stage });
            }
            create(&stages)
        })
    }
}
