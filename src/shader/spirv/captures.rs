//! Where transform feedback writes the scalars of an output variable.

use super::decorations::{DecorationTable, Decorations};
use super::error::{Result, ensure};
use super::instruction::Id;
use super::io_layout::{IoNode, IoScalar};
use super::types::Ty;
use crate::shader::interface::CapturedOutput;
use spirv::Decoration;

/// `maxTransformFeedbackBuffers`.
const CAPTURE_BUFFERS: u32 = 4;

pub fn captures(
    decorations: &DecorationTable,
    id: Id,
    ty: &Ty,
    node: &IoNode,
) -> Result<Vec<CapturedOutput>> {
    let mut scalars = Vec::new();
    node.for_each_scalar(0, &mut |scalar| scalars.push(scalar));
    let mut alignments = vec![1; scalars.len() + 1];
    node.align_structures(&mut 0, &mut alignments);
    let scalars: Vec<_> = scalars.into_iter().zip(alignments).collect();
    let (variable, block) = (decorations.of(id), ty.without_arrays());
    let mut captures = Vec::new();
    let mut capture = |scalars: &[(IoScalar, u32)], own: Decorations, nth_buffer: u32| {
        let number = |decoration| own.get(decoration).or(variable.get(decoration));
        let (Some(mut offset), Some(buffer)) = (own.get(Decoration::Offset), number(Decoration::XfbBuffer))
        else {
            return Ok(());
        };
        let (buffer, stride) =
            (buffer.saturating_add(nth_buffer), number(Decoration::XfbStride).unwrap_or(0));
        ensure!(buffer < CAPTURE_BUFFERS, "there is no transform feedback buffer {buffer}");
        ensure!(offset <= stride && stride <= u16::MAX.into(), "a captured output lies beyond its stride");
        for (index, &(scalar, alignment)) in scalars.iter().enumerate() {
            // The first has an offset of its own, whatever ends before it.
            let alignment = if index == 0 { 1 } else { alignment };
            offset = offset.next_multiple_of(scalar.scalar.bytes().max(alignment));
            for slot in scalar.slots() {
                captures.push(CapturedOutput {
                    slot,
                    stream: scalar.stream,
                    buffer: buffer as u8,
                    offset,
                    stride,
                });
                offset += 4;
            }
        }
        Ok(())
    };
    if variable.has(Decoration::Offset) || block.members().is_empty() {
        capture(&scalars, variable, 0)?;
    } else {
        // Each element of an array of blocks goes to a buffer of its own.
        for (element, scalars) in (0..).zip(scalars.chunks_exact(block.scalars.max(1) as usize)) {
            for (index, member) in block.members().iter().enumerate() {
                let own = &scalars[member.first_scalar as usize..][..member.ty.scalars as usize];
                capture(own, decorations.of_member(block.id, index), element)?;
            }
        }
    }
    Ok(captures)
}

impl IoNode {
    /// Notes the alignment that captures need at the start and the end of each structure, which is that of its widest
    /// scalar. `next` counts the scalars, and `alignments` has an entry for each and one more.
    fn align_structures(&self, next: &mut usize, alignments: &mut [u32]) {
        match self {
            Self::Scalar(_) => *next += 1,
            Self::Sequence { element, length, .. } => {
                (0..*length).for_each(|_| element.align_structures(next, alignments));
            }
            Self::Struct(members) => {
                let (first, mut widest) = (*next, 1);
                self.for_each_scalar(0, &mut |scalar| widest = scalar.scalar.bytes().max(widest));
                members.iter().for_each(|member| member.align_structures(next, alignments));
                [first, *next].into_iter().for_each(|end| alignments[end] = alignments[end].max(widest));
            }
            Self::Vertices(vertex) => vertex.align_structures(next, alignments),
        }
    }
}
