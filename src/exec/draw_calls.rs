//! Expands every kind of draw command into plain draw calls.

use crate::command::{ByteCountDraw, Draw, DrawCall, IndirectDraw};
use crate::resource::interrupt;

/// Calls `draw` for each draw call that is not empty. Indirect arguments outside their buffer draw nothing.
/// A first vertex becomes the offset, so that vertex numbers wrap around.
pub fn for_each_draw_call(command: &Draw, mut draw: impl FnMut(&DrawCall)) {
    let mut draw = |call: &DrawCall| match call {
        DrawCall { count: 0, .. } | DrawCall { instance_count: 0, .. } => {}
        DrawCall { indexed: true, .. } => draw(call),
        _ => draw(&DrawCall { first: 0, vertex_offset: call.first as i32, ..*call }),
    };
    match command {
        Draw::Direct(call) => draw(call),
        Draw::Multi(calls) => calls.iter().for_each(draw),
        Draw::Indirect(indirect) => {
            let stored_count = indirect.count.as_ref().map_or(u32::MAX, |count| count.read(0).unwrap_or(0));
            let indices = 0..stored_count.min(indirect.max_count);
            indices.map_while(|index| indirect_call(indirect, index)).for_each(|call| {
                interrupt::check();
                draw(&call)
            });
        }
        Draw::ByteCount(by_bytes) => draw(&byte_count_call(by_bytes)),
    }
}

fn indirect_call(indirect: &IndirectDraw, draw_index: u32) -> Option<DrawCall> {
    let offset = u64::from(draw_index) * u64::from(indirect.stride);
    let [count, instance_count, first, vertex_offset, first_instance]: [u32; 5] = if indirect.indexed {
        indirect.arguments.read(offset)?
    } else {
        let [count, instance_count, first, first_instance]: [u32; 4] = indirect.arguments.read(offset)?;
        [count, instance_count, first, 0, first_instance]
    };
    let (indexed, vertex_offset) = (indirect.indexed, vertex_offset as i32);
    Some(DrawCall { indexed, first, count, vertex_offset, first_instance, instance_count, draw_index })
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
