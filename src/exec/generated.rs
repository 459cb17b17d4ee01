//! Turns the sequences of device-generated commands into ordinary commands. Any bytes are harmless: an address
//! is cut to its buffer, and a sequence with a token that cannot be read or resolved does nothing.

use std::sync::Arc;

use ash::vk;
use rustc_hash::FxHashMap;

use crate::command::{
    Bind, BindPoint, BufferRange, Command, ComputeCommand, Dispatch, Draw, GeneratedCommands,
    GraphicsCommand, IndirectDraw, IndirectKind, MAX_SEQUENCES, RayCommand, ResourceCommand, SetMember,
    Token, Trace,
};
use crate::pipeline::state::StateUpdate;
use crate::resource::{AddressTable, Buffer, MAX_PUSH_CONSTANT_BYTES};

const DXGI_FORMAT_R16_UINT: u32 = 57;
const DXGI_FORMAT_R8_UINT: u32 = 62;

/// The number of sequences to run. Those that would start outside the stream are not counted.
pub fn sequence_count(generated: &GeneratedCommands) -> u32 {
    let stored = generated.count.as_ref().map_or(u32::MAX, |count| count.read(0).unwrap_or(0));
    let count = stored.min(generated.max_count).min(MAX_SEQUENCES);
    match generated.layout.stride {
        0 => count,
        stride => generated.stream.span().size.div_ceil(stride.into()).min(count.into()) as u32,
    }
}

/// Reads sequences, and keeps the buffers that they name alive: deferred draws outlast the commands that bind those,
/// and a stray address may name a buffer that the application is about to destroy.
pub struct SequenceReader {
    addresses: Arc<AddressTable>,
    /// By their first address.
    buffers: FxHashMap<u64, Arc<Buffer>>,
}

impl SequenceReader {
    pub fn new(addresses: Arc<AddressTable>) -> Self {
        Self { addresses, buffers: FxHashMap::default() }
    }

    /// Replaces `commands` with those of one sequence.
    pub fn read(&mut self, generated: &GeneratedCommands, sequence: u32, commands: &mut Vec<Command>) {
        commands.clear();
        let start = u64::from(sequence) * u64::from(generated.layout.stride);
        let complete = generated.layout.tokens.iter().try_for_each(|(offset, token)| {
            let data = generated.stream.after(start + u64::from(*offset));
            self.read_token(generated, sequence, token, data, commands)
        });
        if complete.is_none() {
            commands.clear();
        }
    }

    fn read_token(
        &mut self,
        generated: &GeneratedCommands,
        sequence: u32,
        token: &Token,
        data: BufferRange,
        commands: &mut Vec<Command>,
    ) -> Option<()> {
        let member = |place: u64| generated.set.as_ref()?.get(data.read(4 * place)?);
        let push = |offset, bytes| {
            let parts = ResourceCommand::push_constants(offset, bytes);
            parts.map(|part| Command::Resource(generated.layout.bind_point.into(), part))
        };
        match *token {
            Token::Pipeline => commands.push(bind(member(0)?)),
            Token::Shaders(ref kinds) => {
                for (place, &kind) in (0..).zip(kinds) {
                    let fits =
                        |it: &SetMember| matches!(it, SetMember::Stage(stage) if stage.info.stage == kind);
                    commands.push(bind(member(place).filter(fits)?));
                }
            }
            Token::PushConstants { offset, words } => {
                let mut values = [0u32; MAX_PUSH_CONSTANT_BYTES / 4];
                let values = &mut values[..words as usize];
                for (place, value) in (0..).zip(&mut *values) {
                    *value = data.read(4 * place)?;
                }
                commands.extend(push(offset, bytemuck::cast_slice(values)));
            }
            Token::SequenceIndex { offset } => commands.extend(push(offset, bytemuck::bytes_of(&sequence))),
            Token::IndexBuffer { has_dxgi_format } => {
                let [size, format]: [u32; 2] = data.read(8)?;
                let range = self.range(data.read(0)?, size.into());
                commands.push(Bind::IndexBuffer(index_type(format, has_dxgi_format), Some(range)).into());
            }
            Token::VertexBuffer { binding } => {
                let [size, stride]: [u32; 2] = data.read(8)?;
                commands
                    .push(Bind::VertexBuffer(binding, Some(self.range(data.read(0)?, size.into()))).into());
                commands.push(Bind::State(StateUpdate::VertexStrides(binding, [stride].into())).into());
            }
            Token::Draw(kind) => commands.push(draw(kind, data, 0, 1)),
            Token::DrawList(kind) => {
                let [stride, count]: [u32; 2] = data.read(8)?;
                let list = self.range(data.read(0)?, vk::WHOLE_SIZE);
                commands.push(draw(kind, list, stride, count.min(generated.max_draw_count)));
            }
            Token::Trace => commands.push(Trace::Indirect(data).into()),
            Token::Dispatch => commands.push(ComputeCommand::Dispatch(Dispatch::Indirect(data)).into()),
        }
        Some(())
    }

    fn range(&mut self, address: u64, size: u64) -> BufferRange {
        let (buffer, offset) = self.addresses.locate(address);
        self.buffers.entry(buffer.device_address()).or_insert_with(|| buffer.clone());
        BufferRange::new(buffer, offset, size)
    }
}

fn bind(member: SetMember) -> Command {
    match member {
        SetMember::Graphics(pipeline) => Bind::Pipeline(pipeline).into(),
        SetMember::Ray(pipeline) => Command::Ray(RayCommand::Bind(pipeline)),
        SetMember::Stage(stage) => match BindPoint::of(stage.info.stage) {
            BindPoint::Graphics => Bind::Shader(stage.info.stage, Some(stage)).into(),
            BindPoint::Compute => ComputeCommand::Bind(Some(stage)).into(),
            BindPoint::Ray => unreachable!("no shader object traces rays"),
        },
    }
}

fn draw(kind: IndirectKind, arguments: BufferRange, stride: u32, max_count: u32) -> Command {
    let indirect = IndirectDraw { kind, arguments, stride, max_count, count: None };
    GraphicsCommand::Draw(Draw::Indirect(Box::new(indirect))).into()
}

/// A format that is none of the three means 32 bits.
fn index_type(format: u32, is_dxgi: bool) -> vk::IndexType {
    match (is_dxgi, format) {
        (false, _) => vk::IndexType::from_raw(format as i32),
        (true, DXGI_FORMAT_R8_UINT) => vk::IndexType::UINT8_KHR,
        (true, DXGI_FORMAT_R16_UINT) => vk::IndexType::UINT16,
        (true, _) => vk::IndexType::UINT32,
    }
}
