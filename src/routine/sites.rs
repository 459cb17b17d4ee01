//! The descriptors whose keys a program must know to inline its image operations.

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use crate::resource::{Bindings, MAX_SETS, PipelineLayout, TextureDescriptor};
use crate::shader::ir::{Binding, Function, ImageArgs, ImageOp, Intrinsic, Op, Value};

/// How many sites are searched for a model, which keeps the cost of a draw linear in its sites.
const MAX_MODELS: usize = 24;

/// The view or the sampler of one descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct Site {
    is_sampler: bool,
    pub set: u32,
    /// Of the descriptor, within the set.
    pub offset: u32,
    /// Whether it may be rewritten, and its view destroyed, as long as the shader does not reach it.
    pub may_be_stale: bool,
}

/// The sites of an operation's view and sampler, if its descriptor indices are constant.
pub(super) fn sites_of(
    layout: &PipelineLayout,
    op: &ImageOp,
    args: &ImageArgs,
    constant: impl Fn(Value) -> Option<u64>,
) -> Option<(Site, Option<Site>)> {
    let site = |Binding { set, binding }, index: Option<Value>, is_sampler| {
        let index = index.map_or(Some(0), &constant)? as u32;
        let found = layout.binding(set, binding).filter(|found| index < found.info.count)?;
        let is_texture = found.has_textures() && (set as usize) < MAX_SETS;
        let offset = found.offset + index * found.stride;
        is_texture.then_some(Site { is_sampler, set, offset, may_be_stale: found.info.is_partially_bound })
    };
    let sampler = match op.sampler {
        Some(binding) => Some(site(binding, args.sampler_index, true)?),
        None => None,
    };
    Some((site(op.image, args.image_index, false)?, sampler))
}

/// The sites of one shader.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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

    /// A program made with the result may run only with bindings that give the same result.
    ///
    /// # Safety
    ///
    /// The sets that `bindings` points to are alive.
    pub unsafe fn keys(&self, bindings: &Bindings) -> SiteKeys {
        let read = |&site: &Site| {
            let (set, offset) = (site.set as usize, site.offset as usize);
            let is_present = offset + size_of::<TextureDescriptor>() <= bindings.set_sizes[set] as usize;
            // SAFETY: the descriptor lies within the set, which the caller keeps alive.
            is_present
                .then(|| (site, unsafe { &*bindings.sets[set].add(offset).cast::<TextureDescriptor>() }))
        };
        let known = |(site, own): (Site, &TextureDescriptor)| {
            let is_alike =
                |&(other, theirs): &(Site, &TextureDescriptor)| match (site.is_sampler, other.is_sampler) {
                    _ if other.may_be_stale => false,
                    (true, true) => own.sampler == theirs.sampler,
                    (false, false) => own.image.shape == theirs.image.shape,
                    _ => false,
                };
            let model = self
                .0
                .iter()
                .take(MAX_MODELS)
                .filter_map(read)
                .find(is_alike)
                .map_or(site, |(other, _)| other);
            KnownSite { site, key: if site.is_sampler { own.sampler.key.0 } else { own.image.key.0 }, model }
        };
        SiteKeys(self.0.iter().filter_map(read).map(known).collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct KnownSite {
    pub site: Site,
    pub key: u64,
    /// The first site with an equal sampler, or a view of the same shape. Reading parameters from there lets a
    /// material's textures share their level of detail, addresses and weights as common subexpressions.
    pub model: Site,
}

/// The keys at some of a shader's sites. Operations at the others call shared routines, as all do by default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SiteKeys(SmallVec<[KnownSite; 2]>);

impl SiteKeys {
    pub fn view_keys(&self) -> impl Iterator<Item = u64> {
        self.0.iter().filter(|known| !known.site.is_sampler).map(|known| known.key)
    }

    pub(super) fn get(&self, site: Site) -> Option<KnownSite> {
        self.0.binary_search_by_key(&site, |known| known.site).ok().map(|index| self.0[index])
    }
}
