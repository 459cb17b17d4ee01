//! The modules that the fuzzers start from, and the ways in which they are changed.

use scoria_client::Shader;
use scoria_client::vk::ShaderStageFlags as Stage;

const HEADER_WORDS: usize = 5;

/// One or two dense shaders for each stage. They agree on what each binding holds.
pub fn shaders() -> Vec<Shader> {
    let sources = [
        (Stage::COMPUTE, include_str!("corpus/numbers.comp")),
        (Stage::COMPUTE, include_str!("corpus/memory.comp")),
        (Stage::VERTEX, include_str!("corpus/blocks.vert")),
        (Stage::VERTEX, include_str!("corpus/rates.vert")),
        (Stage::TESSELLATION_CONTROL, include_str!("corpus/patch.tesc")),
        (Stage::TESSELLATION_EVALUATION, include_str!("corpus/patch.tese")),
        (Stage::GEOMETRY, include_str!("corpus/streams.geom")),
        (Stage::GEOMETRY, include_str!("corpus/strips.geom")),
        (Stage::TASK_EXT, include_str!("corpus/grid.task")),
        (Stage::MESH_EXT, include_str!("corpus/meshlet.mesh")),
        (Stage::FRAGMENT, include_str!("corpus/sampling.frag")),
        (Stage::FRAGMENT, include_str!("corpus/images.frag")),
        (Stage::FRAGMENT, include_str!("corpus/rates.frag")),
        (Stage::FRAGMENT, include_str!("corpus/sparse.frag")),
    ];
    sources.map(|(stage, source)| Shader::glsl(stage, source)).into()
}

/// What the oldest GLSL compiler and optimiser in use do not know.
pub fn newer_shaders() -> Vec<Shader> {
    vec![super::newer_assembly(Stage::COMPUTE, include_str!("corpus/matrices.spvasm"))]
}

/// Changes a well-formed module in a few places, mostly to what it might have been.
pub fn mutate(words: &[u32], random: &mut fastrand::Rng) -> Vec<u32> {
    let mut instructions = Vec::new();
    let mut rest = &words[HEADER_WORDS..];
    while let Some(first) = rest.first() {
        instructions.push(rest.split_off(..*first as usize >> 16).unwrap().to_vec());
    }
    for _ in 0..random.u32(1..4) {
        mutate_instruction(&mut instructions, words[3], random);
    }
    let mut mutant = [&words[..HEADER_WORDS], &instructions.concat()].concat();
    let place = random.usize(1..mutant.len());
    match random.u32(..32) {
        0 => mutant.truncate(place),
        1 => mutant[place] ^= 1 << random.u32(..32),
        2 => mutant[place % HEADER_WORDS] = edge_value(random),
        _ => {}
    }
    mutant
}

fn mutate_instruction(instructions: &mut Vec<Vec<u32>>, id_bound: u32, random: &mut fastrand::Rng) {
    let index = random.usize(..instructions.len());
    let near = index.saturating_add_signed(random.isize(-6..7)).min(instructions.len() - 1);
    let mut own = instructions[index].clone();
    let (place, last) = (random.usize(..own.len()), own.len() - 1);
    let mut like = |matches: &dyn Fn(&[u32]) -> bool| {
        random.choice(Vec::from_iter(instructions.iter().filter(|other| matches(other)))).unwrap().clone()
    };
    let twin = like(&|other| other[0] == own[0] && other.len() == own.len());
    let as_long = like(&|other| other.len() == own.len());
    match random.u32(..12) {
        0 => return drop(instructions.remove(index)),
        1 => return instructions.swap(index, near),
        2 => return instructions.insert(near, own),
        3 => own[0] = as_long[0],
        4 => own[place] = own[place].wrapping_add_signed(random.i32(-8..8)),
        5 => own[place] = own[place] & 0xffff_0000 | random.u32(..id_bound.max(400)),
        6 => own[last] = edge_value(random),
        7 => own[last] = random.u32(..8),
        8 => own[last] = twin[last],
        _ => own[place] = twin[place],
    }
    instructions[index] = own;
}

pub fn edge_value(random: &mut fastrand::Rng) -> u32 {
    let edges = [0, 1, 4, 33, 64, 1025, 0xffff, 1 << 20, 1 << 30, 0x7fc0_0000, 1 << 31, u32::MAX];
    edges[random.usize(..edges.len())]
}
