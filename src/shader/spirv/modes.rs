//! Execution modes.

use super::error::{Result, ensure};
use super::instruction::{Id, Operands};
use super::limits;
use super::translator::Translator;
use ash::vk;
use spirv::ExecutionMode as Mode;

impl Translator<'_> {
    pub fn apply_execution_modes(&mut self, function: Id) -> Result<()> {
        // A `WorkgroupSize` constant outranks the modes.
        let constant_size = self.info.compute.local_size;
        self.info.primitive.invocations = 1;
        for instruction in &self.module.execution_modes {
            if instruction.operands.optional(0) == Some(function) {
                instruction.blame(self.apply_mode(instruction.operands.skip(1)))?;
            }
        }
        if constant_size != [0; 3] {
            self.info.compute.local_size = constant_size;
        }
        if self.info.stage == vk::ShaderStageFlags::COMPUTE {
            let size = self.info.compute.local_size;
            let invocations = size.iter().fold(1u64, |product, &side| product.saturating_mul(side.into()));
            let is_supported = (1..=limits::WORKGROUP_INVOCATIONS).contains(&invocations);
            ensure!(is_supported, "a workgroup size of {size:?} is not supported");
        }
        Ok(())
    }

    fn apply_mode(&mut self, operands: Operands) -> Result<()> {
        let (mode, args) = (operands.variant(0, Mode::from_u32)?, operands.skip(1));
        let primitive = &mut self.info.primitive;
        match mode {
            Mode::LocalSize => self.info.compute.local_size = args.first()?,
            Mode::LocalSizeId => {
                let [x, y, z] = args.first()?.map(|id| self.constant_word(id));
                self.info.compute.local_size = [x?, y?, z?];
            }
            Mode::EarlyFragmentTests => self.info.fragment.early_tests = true,
            Mode::PostDepthCoverage => self.info.fragment.post_depth_coverage = true,
            Mode::Triangles
            | Mode::Quads
            | Mode::Isolines
            | Mode::InputPoints
            | Mode::InputLines
            | Mode::InputLinesAdjacency
            | Mode::InputTrianglesAdjacency => primitive.input = Some(mode),
            Mode::OutputPoints | Mode::OutputLineStrip | Mode::OutputTriangleStrip => {
                primitive.output = Some(mode)
            }
            Mode::SpacingEqual | Mode::SpacingFractionalEven | Mode::SpacingFractionalOdd => {
                primitive.spacing = Some(mode);
            }
            Mode::VertexOrderCw | Mode::VertexOrderCcw => primitive.vertex_order = Some(mode),
            Mode::PointMode => primitive.point_mode = true,
            Mode::OutputVertices => primitive.output_vertices = Some(args.word(0)?),
            Mode::Invocations => primitive.invocations = args.word(0)?,
            Mode::SignedZeroInfNanPreserve | Mode::DenormPreserve | Mode::RoundingModeRTE => {
                self.exact = true
            }
            // The rest are hints, or ask for what always holds here.
            _ => {}
        }
        Ok(())
    }
}
