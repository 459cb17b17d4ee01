//! The descriptors whose keys a program must know to inline its image operations.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::raw::source_of;
use crate::resource::{
    Bindings, MAX_SETS, PipelineLayout, Source, TableReader, TextureDescriptor, TextureUse,
};
use crate::shader::ir::{Binding, Function, ImageArgs, ImageOp, Intrinsic, Op, Value};

/// How many sites are searched for a model, which keeps the cost of a draw linear in its sites.
const MAX_MODELS: usize = 24;

/// The view or the sampler of one descriptor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum Site {
    /// It is read through `Bindings::snapshot`, which has these sites in their order.
    Raw { is_sampler: bool, set: u32, binding: u32, element: u32 },
    Set {
        is_sampler: bool,
        set: u32,
        /// Of the descriptor, within the set.
        offset: u32,
        /// Whether it may be rewritten, and its view destroyed, as long as the shader does not reach it.
        may_be_stale: bool,
    },
}

impl Site {
    fn is_sampler(self) -> bool {
        let (Self::Raw { is_sampler, .. } | Self::Set { is_sampler, .. }) = self;
        is_sampler
    }

    pub fn may_be_stale(self) -> bool {
        matches!(self, Self::Set { may_be_stale: true, .. })
    }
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
        if let Some(source) = source_of(layout, Binding { set, binding }, is_sampler) {
            return (!source.reads_record()).then_some(Site::Raw {
                is_sampler,
                set,
                binding,
                element: index,
            });
        }
        let found = layout.binding(set, binding).filter(|found| index < found.info.count)?;
        let is_texture = found.has_textures() && (set as usize) < MAX_SETS;
        let offset = found.offset + index * found.stride;
        is_texture.then_some(Site::Set {
            is_sampler,
            set,
            offset,
            may_be_stale: found.info.is_partially_bound,
        })
    };
    let sampler = match op.sampler {
        Some(binding) => Some(site(binding, args.sampler_index, true)?),
        None => None,
    };
    Some((site(op.image, args.image_index, false)?, sampler))
}

/// The sites of one shader.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Sites {
    /// In order, and so with the raw ones first.
    all: Vec<Site>,
    /// For each raw one, where it is an element of, which element, and what for.
    raw: Vec<(Source, u32, TextureUse)>,
}

impl Sites {
    pub fn of(function: &Function, layout: &PipelineLayout) -> Self {
        let mut is_written = BTreeMap::<Site, bool>::new();
        function.for_each_inst(|inst| {
            let Op::Intrinsic(Intrinsic::Image(op)) = inst.op else { return };
            let args = ImageArgs::unpack(op.layout, &inst.args);
            if let Some((view, sampler)) = sites_of(layout, &op, &args, |value| function.constant_bits(value))
            {
                *is_written.entry(view).or_default() |= op.kind.writes();
                is_written.extend(sampler.map(|sampler| (sampler, false)));
            }
        });
        let raw = |(&site, &is_written): (&Site, &bool)| {
            let Site::Raw { is_sampler, set, binding, element } = site else { return None };
            let view = if is_written { TextureUse::WrittenView } else { TextureUse::View };
            let source = source_of(layout, Binding { set, binding }, is_sampler)?;
            Some((source, element, if is_sampler { TextureUse::Sampler } else { view }))
        };
        Self { raw: is_written.iter().map_while(raw).collect(), all: is_written.into_keys().collect() }
    }

    pub fn raw_count(&self) -> usize {
        self.raw.len()
    }

    /// What each raw site holds just now.
    ///
    /// # Safety
    ///
    /// As for [`TableReader::texture`].
    #[inline]
    pub unsafe fn raw_textures(
        &self,
        reader: &TableReader,
        bindings: &Bindings,
    ) -> impl Iterator<Item = *const TextureDescriptor> {
        // SAFETY: the caller's contract.
        self.raw.iter().map(|(source, element, purpose)| unsafe {
            reader.texture(bindings, (source, *element), *purpose)
        })
    }

    /// A program made with the result may run only with bindings that give the same result.
    ///
    /// # Safety
    ///
    /// The sets that `bindings` points to are alive. If there are raw sites, so is a snapshot of them.
    pub unsafe fn keys(&self, bindings: &Bindings) -> SiteKeys {
        let read = |(place, &site): (usize, &Site)| {
            // SAFETY: the descriptor lies within the set or the snapshot, which the caller keeps alive.
            let descriptor = unsafe {
                match site {
                    Site::Raw { .. } if *bindings.snapshot != self.raw.len() => return None,
                    Site::Raw { .. } => std::ptr::with_exposed_provenance(*bindings.snapshot.add(1 + place)),
                    Site::Set { set, offset, .. } => {
                        let end = offset as usize + size_of::<TextureDescriptor>();
                        (end <= bindings.set_sizes[set as usize] as usize).then_some(())?;
                        bindings.sets[set as usize].add(offset as usize)
                    }
                }
            };
            // SAFETY: as above.
            Some((site, unsafe { &*descriptor.cast::<TextureDescriptor>() }))
        };
        let all = || self.all.iter().enumerate();
        let known = |(site, own): (Site, &TextureDescriptor)| {
            let is_alike =
                |&(other, theirs): &(Site, &TextureDescriptor)| match (site.is_sampler(), other.is_sampler())
                {
                    _ if other.may_be_stale() => false,
                    (true, true) => own.sampler == theirs.sampler,
                    (false, false) => own.image.shape == theirs.image.shape,
                    _ => false,
                };
            let model =
                all().take(MAX_MODELS).filter_map(read).find(is_alike).map_or(site, |(other, _)| other);
            KnownSite {
                site,
                key: if site.is_sampler() { own.sampler.key.0 } else { own.image.key.0 },
                model,
            }
        };
        SiteKeys(all().filter_map(read).map(known).collect())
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
        self.0.iter().filter(|known| !known.site.is_sampler()).map(|known| known.key)
    }

    /// In words. The keys have all the raw sites or none.
    pub(super) fn place_in_snapshot(&self, site: Site) -> usize {
        1 + self.0.partition_point(|known| known.site < site)
    }

    pub(super) fn get(&self, site: Site) -> Option<KnownSite> {
        self.0.binary_search_by_key(&site, |known| known.site).ok().map(|index| self.0[index])
    }
}
