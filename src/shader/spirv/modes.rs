//! Execution modes.

use super::decorations::Decorations;
use super::error::{Result, ensure};
use super::instruction::{Id, Operands};
use super::limits;
use super::translator::Translator;
use crate::shader::StageKind;
use crate::shader::interface::MAX_MESH_OUTPUTS;
use spirv::{Decoration, ExecutionMode as Mode, FPFastMathMode as FastMath};

/// The liberties that float operations may take. One width's stricter rules hold for all widths.
#[derive(Clone, Copy)]
pub struct FloatRules {
    /// See [`crate::shader::ir::Inst::exact`].
    pub exact: bool,
    /// Whether an instruction that is a sum of products may fuse them.
    pub may_fuse: bool,
}

impl FloatRules {
    pub const FAST: Self = Self { exact: false, may_fuse: true };

    fn restrict(&mut self, allowed: u32) {
        let allowed = FastMath::from_bits_retain(allowed);
        self.exact |= !allowed.contains(
            FastMath::NOT_NAN
                | FastMath::NOT_INF
                | FastMath::NSZ
                | FastMath::ALLOW_RECIP
                | FastMath::ALLOW_CONTRACT
                | FastMath::ALLOW_TRANSFORM,
        );
        self.may_fuse &= allowed.contains(FastMath::ALLOW_CONTRACT);
    }

    /// The rules of an instruction with these decorations.
    pub fn under(mut self, decorations: Decorations) -> Self {
        if decorations.has(Decoration::NoContraction) {
            self.restrict(0);
        } else if let Some(allowed) = decorations.get(Decoration::FPFastMathMode) {
            self.restrict(allowed);
        }
        self
    }
}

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
        if self.info.stage.has_workgroups() {
            let size = self.info.compute.local_size;
            let invocations = size.iter().fold(1u64, |product, &side| product.saturating_mul(side.into()));
            let is_supported = (1..=limits::WORKGROUP_INVOCATIONS).contains(&invocations)
                && (!self.info.compute.in_quads || (size[0] | size[1]).is_multiple_of(2));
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
            Mode::DerivativeGroupQuadsKHR => self.info.compute.in_quads = true,
            Mode::EarlyFragmentTests => self.info.fragment.early_tests = true,
            Mode::PostDepthCoverage => self.info.fragment.post_depth_coverage = true,
            Mode::Triangles
            | Mode::Quads
            | Mode::Isolines
            | Mode::InputPoints
            | Mode::InputLines
            | Mode::InputLinesAdjacency
            | Mode::InputTrianglesAdjacency => primitive.input = Some(mode),
            Mode::OutputPoints
            | Mode::OutputLineStrip
            | Mode::OutputTriangleStrip
            | Mode::OutputLinesEXT
            | Mode::OutputTrianglesEXT => primitive.output = Some(mode),
            Mode::SpacingEqual | Mode::SpacingFractionalEven | Mode::SpacingFractionalOdd => {
                primitive.spacing = Some(mode);
            }
            Mode::VertexOrderCw | Mode::VertexOrderCcw => primitive.vertex_order = Some(mode),
            Mode::PointMode => primitive.point_mode = true,
            Mode::OutputVertices if self.info.stage == StageKind::Mesh => {
                self.info.mesh.max_vertices = mesh_outputs(args.word(0)?)?
            }
            Mode::OutputPrimitivesEXT => self.info.mesh.max_primitives = mesh_outputs(args.word(0)?)?,
            Mode::OutputVertices => primitive.output_vertices = Some(args.word(0)?),
            Mode::Invocations => primitive.invocations = args.word(0)?,
            Mode::SignedZeroInfNanPreserve | Mode::DenormPreserve | Mode::RoundingModeRTE => {
                self.default_rules.exact = true
            }
            // A fused product that underflows would keep its sign, where a flushed one cancels.
            Mode::DenormFlushToZero => self.default_rules.restrict(0),
            Mode::FPFastMathDefault => self.default_rules.restrict(self.constant_word(args.word(1)?)?),
            // The rest are hints, or ask for what always holds here.
            _ => {}
        }
        Ok(())
    }
}

fn mesh_outputs(count: u32) -> Result<u32> {
    ensure!(
        count <= MAX_MESH_OUTPUTS,
        "a mesh has at most {MAX_MESH_OUTPUTS} vertices and as many primitives"
    );
    Ok(count)
}
