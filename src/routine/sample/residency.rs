//! Residency codes. They come from sampling the view's *absence*, which is 1 in unbound texels and 0 elsewhere, for its
//! maximum. So they count exactly the texels that have weight in the sample.

use ash::vk;

use super::Sampling;
use crate::resource::SamplerState;
use crate::routine::texel::Texel;
use crate::routine::view::View;
use crate::shader::ir::Value;

impl<'a> Sampling<'a> {
    /// The instruction has no reference.
    fn of_absence(&self) -> Self {
        debug_assert!(self.args.reference.is_none());
        let state = SamplerState { reduction: vk::SamplerReductionMode::MAX, ..self.state };
        Self { view: self.view.absence(), state, coords: self.coords.clone(), ..*self }
    }

    /// `self` samples the first part of `whole`.
    pub fn sample_absence(&self, whole: View<'a>) -> Value {
        let Some(conversion) = whole.state.conversion else { return self.of_absence().sample()[0] };
        let of_part =
            |(index, part)| self.of_part(whole.part(index), part, conversion).of_absence().sample()[0];
        let parts = whole.state.format.ycbcr_parts().enumerate().map(of_part);
        parts.fold(self.b.value(0.0), |most, part| self.b.max(most, part))
    }

    pub fn gather_absence(&self) -> Texel {
        self.of_absence().gather(0)
    }
}
