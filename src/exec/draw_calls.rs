//! Expands every kind of draw command into plain draw calls.

use crate::command::{ByteCountDraw, Draw, DrawCall, IndirectDraw, IndirectKind, MeshCall};
use crate::resource::interrupt;

pub enum Call {
    Primitives(DrawCall),
    Mesh(MeshCall),
}

/// Calls `draw` for each draw call that is not empty. Indirect arguments outside their buffer draw nothing.
/// A first vertex becomes the offset, so that vertex numbers wrap around.
pub fn for_each_draw_call(command: &Draw, mut draw: impl FnMut(Call)) {
    let mut draw = |call: Call| match call {
        Call::Primitives(DrawCall { count: 0, .. } | DrawCall { instance_count: 0, .. }) => {}
        Call::Mesh(MeshCall { group_count, .. }) if group_count.contains(&0) => {}
        Call::Primitives(DrawCall { indexed: true, .. }) | Call::Mesh(_) => draw(call),
        Call::Primitives(call) => {
            draw(Call::Primitives(DrawCall { first: 0, vertex_offset: call.first as i32, ..call }))
        }
    };
    match command {
        Draw::Direct(call) => draw(Call::Primitives(*call)),
        Draw::Multi(calls) => calls.iter().copied().map(Call::Primitives).for_each(draw),
        Draw::Indirect(indirect) => {
            let stored_count = indirect.count.as_ref().map_or(u32::MAX, |count| count.read(0).unwrap_or(0));
            let indices = 0..stored_count.min(indirect.max_count);
            indices.map_while(|index| indirect_call(indirect, index)).for_each(|call| {
                interrupt::check();
                draw(call)
            });
        }
        Draw::ByteCount(by_bytes) => draw(Call::Primitives(byte_count_call(by_bytes))),
        Draw::Mesh(call) => draw(Call::Mesh(*call)),
    }
}

fn indirect_call(indirect: &IndirectDraw, draw_index: u32) -> Option<Call> {
    let (arguments, offset) = (&indirect.arguments, u64::from(draw_index) * u64::from(indirect.stride));
    let (indexed, [count, instance_count, first, vertex_offset, first_instance]) = match indirect.kind {
        IndirectKind::Vertices => {
            let [count, instance_count, first, first_instance]: [u32; 4] = arguments.read(offset)?;
            (false, [count, instance_count, first, 0, first_instance])
        }
        IndirectKind::Indices => (true, arguments.read(offset)?),
        IndirectKind::MeshTasks => {
            return Some(Call::Mesh(MeshCall { group_count: arguments.read(offset)?, draw_index }));
        }
    };
    let vertex_offset = vertex_offset as i32;
    let call = DrawCall { indexed, first, count, vertex_offset, first_instance, instance_count, draw_index };
    Some(Call::Primitives(call))
}

fn byte_count_call(draw: &ByteCountDraw) -> DrawCall {
    let bytes = draw.counter.read::<u32>(0).unwrap_or(0).saturating_sub(draw.counter_offset);
    DrawCall {
        count: bytes.checked_div(draw.vertex_stride).unwrap_or(0),
        first_instance: draw.first_instance,
        instance_count: draw.instance_count,
        ..DrawCall::default()
    }
}
