//! The descriptors whose keys a program must know to inline its image operations.

use std::mem::offset_of;

use smallvec::SmallVec;

use crate::resource::{Bindings, MAX_SETS, PipelineLayout, TextureDescriptor};
use crate::shader::ir::{Binding, Function, ImageArgs, ImageOp, Intrinsic, Op, Value};

/// Where one key lies in set memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct Site {
    set: u32,
    offset: u32,
}

/// The sites of an operation's view and sampler, if its descriptor indices are constant.
pub(super) fn sites_of(
    layout: &PipelineLayout,
    op: &ImageOp,
    args: &ImageArgs,
    constant: impl Fn(Value) -> Option<u64>,
) -> Option<(Site, Option<Site>)> {
    let site = |Binding { set, binding }, index: Option<Value>, key_offset: usize| {
        let index = index.map_or(Some(0), &constant)? as u32;
        let found = layout.binding(set, binding).filter(|found| index < found.info.count)?;
        let is_texture = found.stride as usize == size_of::<TextureDescriptor>() && (set as usize) < MAX_SETS;
        is_texture.then(|| Site { set, offset: found.offset + index * found.stride + key_offset as u32 })
    };
    let view = site(op.image, args.image_index, offset_of!(TextureDescriptor, image.key))?;
    let sampler = match op.sampler {
        Some(binding) => Some(site(binding, args.sampler_index, offset_of!(TextureDescriptor, sampler.key))?),
        None => None,
    };
    Some((view, sampler))
}

/// The sites of one shader.
#[derive(Clone, Debug, Default)]
pub struct Sites(Vec<Site>);

impl Sites {
    pub fn of(function: &Function, layout: &PipelineLayout) -> Self {
        let mut sites = Vec::new();
        function.for_each_inst(|inst| {
            let Op::Intrinsic(Intrinsic::Image(op)) = inst.op else { return };
            let args = ImageArgs::unpack(op.layout, &inst.args);
            if let Some((view, sampler)) = sites_of(layout, &op, &args, |value| function.constant_bits(value))
            {
                sites.extend([view].into_iter().chain(sampler));
            }
        });
        sites.sort_unstable();
        sites.dedup();
        Self(sites)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// A program made with the result may run only with bindings that give the same result.
    ///
    /// # Safety
    ///
    /// The sets that `bindings` points to are alive.
    pub unsafe fn keys(&self, bindings: &Bindings) -> SiteKeys {
        let read = |&site: &Site| {
            let (set, offset) = (site.set as usize, site.offset as usize);
            let is_present = offset + size_of::<u64>() <= bindings.set_sizes[set] as usize;
            // SAFETY: the key lies within the set, which the caller keeps alive.
            is_present
                .then(|| (site, unsafe { bindings.sets[set].add(offset).cast::<u64>().read_unaligned() }))
        };
        SiteKeys(self.0.iter().filter_map(read).collect())
    }
}

/// The keys at some of a shader's sites. Operations at the others call shared routines, as all do by default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SiteKeys(SmallVec<[(Site, u64); 2]>);

impl SiteKeys {
    pub(super) fn get(&self, site: Site) -> Option<u64> {
        self.0.binary_search_by_key(&site, |&(site, _)| site).ok().map(|index| self.0[index].1)
    }
}
