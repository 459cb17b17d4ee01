//! `VK_KHR_cooperative_matrix`.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use vk::ComponentTypeKHR as Component;

use crate::harness::*;

type Product = vk::CooperativeMatrixPropertiesKHR<'static>;

const SUBGROUP_SIZES: [u32; 4] = [4, 8, 16, 32];

fn products(gpu: &Gpu) -> Vec<Product> {
    let name = c"vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR";
    let function = unsafe { driver().entry.get_instance_proc_addr(gpu.instance.handle(), name.as_ptr()) };
    let list: vk::PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR =
        unsafe { std::mem::transmute(function.unwrap()) };
    let (mut products, mut count) = (vec![Product::default(); 64], 64);
    unsafe { list(gpu.physical, &mut count, products.as_mut_ptr()) }.result().unwrap();
    products.truncate(count as usize);
    products
}

/// Its type in SPIR-V, and its bytes.
fn declaration(component: Component) -> (&'static str, u32) {
    match component {
        Component::FLOAT16 => ("%half", 2),
        Component::FLOAT32 => ("%float", 4),
        Component::SINT8 | Component::UINT8 => ("%byte", 1),
        Component::SINT32 | Component::UINT32 => ("%uint", 4),
        other => panic!("{other:?} is new"),
    }
}

fn encode(component: Component, number: i32) -> Vec<u8> {
    let bits = match component {
        Component::FLOAT16 => half::f16::from_f32(number as f32).to_bits().into(),
        Component::FLOAT32 => (number as f32).to_bits(),
        _ => number as u32,
    };
    bits.to_le_bytes()[..declaration(component).1 as usize].into()
}

/// Where a matrix lies in its buffer. The offset and the stride count words.
#[derive(Clone, Copy, Debug)]
struct Layout {
    is_row_major: bool,
    offset: u32,
    stride: u32,
}

impl Layout {
    /// Wide enough for any line.
    const PADDED: Self = Self { is_row_major: true, offset: 4, stride: 20 };

    fn byte(self, component: Component, [row, column]: [u32; 2]) -> usize {
        let (line, within) = if self.is_row_major { (row, column) } else { (column, row) };
        (4 * (self.offset + line * self.stride) + within * declaration(component).1) as usize
    }
}

/// One subgroup replaces C with `A * B + C`. They are at bindings 0 to 2, and binding 3 holds B's stride.
pub fn shader(product: &Product, layouts: [(bool, u32, u32); 3], lanes: u32, finish: &str) -> Shader {
    let Product { m_size: m, n_size: n, k_size: k, .. } = *product;
    let matrices = [("a", product.a_type, m, k), ("b", product.b_type, k, n), ("c", product.c_type, m, n)];
    let (mut decorations, mut globals, mut loads) = (String::new(), String::new(), String::new());
    for (index, ((name, component, rows, columns), (is_row_major, offset, stride))) in
        matrices.into_iter().zip(layouts).enumerate()
    {
        let (component, layout) = (declaration(component).0, u32::from(!is_row_major));
        decorations += &format!("OpDecorate %{name}s DescriptorSet 0\nOpDecorate %{name}s Binding {index}\n");
        globals += &format!(
            "%{name}_offset = OpConstant %uint {offset}
            %{name}_stride = OpConstant %uint {stride}
            %{name}_type = OpTypeCooperativeMatrixKHR {component} %3 %{rows} %{columns} %{index}
            %{name}s = OpVariable %block_pointer StorageBuffer\n"
        );
        let stride = if name == "b" { "%given".into() } else { format!("%{name}_stride") };
        loads += &format!(
            "%{name}_start = OpAccessChain %pointer %{name}s %0 %{name}_offset
            %{name} = OpCooperativeMatrixLoadKHR %{name}_type %{name}_start %{layout} {stride}\n"
        );
    }
    let (signs, layout) = (if product.a_type == Component::SINT8 { 15 } else { 0 }, u32::from(!layouts[2].0));
    let source = format!(
        "OpCapability Shader
        OpCapability Int8
        OpCapability Float16
        OpCapability VulkanMemoryModel
        OpCapability CooperativeMatrixKHR
        OpExtension \"SPV_KHR_cooperative_matrix\"
        OpMemoryModel Logical Vulkan
        OpEntryPoint GLCompute %main \"main\" %as %bs %cs %strides
        OpExecutionMode %main LocalSize {lanes} 1 1
        OpDecorate %words ArrayStride 4
        OpDecorate %block Block
        OpMemberDecorate %block 0 Offset 0
        OpDecorate %strides DescriptorSet 0
        OpDecorate %strides Binding 3
        {decorations}
        %void = OpTypeVoid
        %action = OpTypeFunction %void
        %byte = OpTypeInt 8 0
        %uint = OpTypeInt 32 0
        %half = OpTypeFloat 16
        %float = OpTypeFloat 32
        %0 = OpConstant %uint 0
        %1 = OpConstant %uint 1
        %2 = OpConstant %uint 2
        %3 = OpConstant %uint 3
        %8 = OpConstant %uint 8
        %16 = OpConstant %uint 16
        %words = OpTypeRuntimeArray %uint
        %block = OpTypeStruct %words
        %block_pointer = OpTypePointer StorageBuffer %block
        %pointer = OpTypePointer StorageBuffer %uint
        %strides = OpVariable %block_pointer StorageBuffer
        {globals}
        %main = OpFunction %void None %action
        %start = OpLabel
        %stride_pointer = OpAccessChain %pointer %strides %0 %0
        %given = OpLoad %uint %stride_pointer
        {loads}
        %sum = OpCooperativeMatrixMulAddKHR %c_type %a %b %c {signs}
        {finish}
        OpCooperativeMatrixStoreKHR %c_start %result %{layout} %c_stride
        OpReturn
        OpFunctionEnd"
    );
    newer_assembly(vk::ShaderStageFlags::COMPUTE, &source)
}

pub const UNCHANGED: &str = "%result = OpCopyObject %c_type %sum";

/// Gives the buffer of C.
fn multiply(
    gpu: &Gpu,
    product: &Product,
    layouts: [Layout; 3],
    lanes: u32,
    finish: &str,
    buffers: &[Vec<u8>; 3],
) -> Vec<u8> {
    let shader = shader(product, layouts.map(|it| (it.is_row_major, it.offset, it.stride)), lanes, finish);
    let [a, b, c] = buffers
        .each_ref()
        .map(|bytes| Guarded::new(gpu, &Vec::from_iter(bytes.chunks(4).map(bytemuck::pod_read_unaligned))));
    let resources =
        gpu.resources(&[a.storage(), b.storage(), c.storage(), gpu.buffer(&[layouts[1].stride]).storage()]);
    let mut size =
        vk::PipelineShaderStageRequiredSubgroupSizeCreateInfo::default().required_subgroup_size(lanes);
    let pipeline = gpu.try_compute(&shader, &resources, |info| info.stage.p_next = link(&mut size)).unwrap();
    gpu.run(|cmd| {
        cmd.bind(&pipeline);
        cmd.dispatch(1, 1, 1);
    });
    bytemuck::cast_slice(&c.read(gpu)).into()
}

/// Compares with whole numbers that every type sums exactly, in buffers that are cut to `bytes`.
fn check(
    gpu: &Gpu,
    product: &Product,
    layouts: [Layout; 3],
    lanes: u32,
    bytes: usize,
    (finish, factor): (&str, i32),
) {
    let (Product { m_size: m, n_size: n, k_size: k, .. }, mut random) =
        (*product, fastrand::Rng::with_seed(1));
    let range = match product.a_type {
        Component::SINT8 => -128..128,
        Component::UINT8 => 0..256,
        _ => -9..10,
    };
    let mut buffers = [(); 3].map(|()| vec![0x55; bytes]);
    let write = |buffer: &mut [u8], index: usize, place, number| {
        let component = [product.a_type, product.b_type, product.c_type][index];
        let (start, encoded) = (layouts[index].byte(component, place), encode(component, number));
        buffer
            .get_mut(start..start + encoded.len())
            .map(|target| target.copy_from_slice(&encoded))
            .map_or(0, |()| number)
    };
    let [a, b, c] = [(0, m, k), (1, k, n), (2, m, n)].map(|(index, rows, columns)| {
        let mut number = |place| write(&mut buffers[index], index, place, random.i32(range.clone()));
        Vec::from_iter((0..rows).map(|row| Vec::from_iter((0..columns).map(|column| number([row, column])))))
    });
    let mut expected = buffers[2].clone();
    for (row, column) in (0..m as usize).flat_map(|row| (0..n as usize).map(move |column| (row, column))) {
        let sum = c[row][column] + (0..k as usize).map(|depth| a[row][depth] * b[depth][column]).sum::<i32>();
        write(&mut expected, 2, [row as u32, column as u32], factor * sum);
    }
    let actual = multiply(gpu, product, layouts, lanes, finish, &buffers);
    assert!(actual == expected, "{product:?} in {layouts:?} with {lanes} lanes and {bytes} bytes");
}

/// Each product at each subgroup size, with the eight choices of layouts spread over them.
fn for_each_case(gpu: &Gpu, mut visit: impl FnMut(&Product, [Layout; 3], u32)) {
    for (index, product) in products(gpu).iter().enumerate() {
        for (step, lanes) in SUBGROUP_SIZES.into_iter().enumerate() {
            let layouts =
                [1, 2, 4].map(|bit| Layout { is_row_major: (3 * index + step) & bit != 0, ..Layout::PADDED });
            visit(product, layouts, lanes);
        }
    }
}

fn check_every_product() -> String {
    let gpu = gpu();
    for_each_case(&gpu, |product, layouts, lanes| check(&gpu, product, layouts, lanes, 2048, (UNCHANGED, 1)));
    String::new()
}

#[test]
fn every_product_is_right_in_the_first_tier() {
    check_every_product();
}

#[test]
fn every_product_is_right_in_hot_code() {
    in_subprocess(&[("SCORIA_DEBUG", "specialize")], check_every_product);
}

#[test]
fn the_first_shape_has_a_row_for_each_invocation_and_both_accumulators() {
    let halves = products(&gpu()).into_iter().filter(|product| product.a_type == Component::FLOAT16);
    let first: Vec<_> = halves.take(2).map(|it| (it.m_size, it.n_size, it.k_size, it.c_type)).collect();
    assert_eq!(first, [(8, 8, 16, Component::FLOAT32), (8, 8, 16, Component::FLOAT16)]);
}

#[test]
fn components_out_of_bounds_read_zero_and_are_not_written() {
    let gpu = gpu();
    for (index, product) in products(&gpu).iter().take(5).enumerate() {
        let layouts = [0, 1, 0].map(|parity| Layout { is_row_major: index % 2 == parity, ..Layout::PADDED });
        // The last of these ends within a line.
        check(&gpu, product, layouts, 8, 4 * (4 + 5 * 20 + 1), (UNCHANGED, 1));
        check(&gpu, product, layouts.map(|it| Layout { stride: 1 << 24, ..it }), 8, 2048, (UNCHANGED, 1));
        check(&gpu, product, layouts.map(|it| Layout { offset: 0x3000_0000, ..it }), 8, 64, (UNCHANGED, 1));
    }
}

#[test]
fn a_matrix_out_of_bounds_is_reported() {
    let printed = in_subprocess(&[("SCORIA_CHECK", "1")], || {
        let gpu = gpu();
        check(&gpu, &products(&gpu)[0], [Layout::PADDED; 3], 8, 1024, (UNCHANGED, 1));
        String::new()
    });
    assert_eq!(printed.stderr.lines().count(), 1, "{}", printed.stderr);
    assert!(printed.stderr.contains("byte 1231 of 1024 in set 0, binding 1"), "{}", printed.stderr);
}

#[test]
fn a_matrix_is_filled_scaled_and_measured() {
    // An invocation holds 8 components, so this is `sum * 8 + sum * 3`.
    let finish = "%length = OpCooperativeMatrixLengthKHR %uint %c_type
        %scaled = OpMatrixTimesScalar %c_type %sum %length
        %threes = OpCompositeConstruct %c_type %3
        %tripled = OpIMul %c_type %sum %threes
        %result = OpIAdd %c_type %scaled %tripled";
    let gpu = gpu();
    let product = products(&gpu).into_iter().find(|product| product.a_type == Component::SINT8).unwrap();
    check(&gpu, &product, [Layout::PADDED; 3], 8, 2048, (finish, 11));
}

/// Of products of random bits, among them NaNs, infinities and denormals.
fn digest() -> String {
    let (gpu, mut random) = (gpu(), fastrand::Rng::with_seed(2));
    let buffers = [(); 3].map(|()| Vec::from_iter((0..2048).map(|_| random.u8(..))));
    let run = |product| multiply(&gpu, product, [Layout::PADDED; 3], 8, UNCHANGED, &buffers);
    let results = Vec::from_iter(products(&gpu).iter().take(5).map(run));
    BuildHasherDefault::<DefaultHasher>::new().hash_one(results).to_string()
}

#[test]
fn every_tier_and_processor_gives_the_same_bytes() {
    let hot = ("SCORIA_DEBUG", "specialize");
    let settings: [&[_]; _] =
        [&[], &[hot], &[hot, ("SCORIA_CPU", CPU_LEVELS[1])], &[("SCORIA_CPU", CPU_LEVELS[0])]];
    let digests = settings.map(|variables| in_subprocess(variables, digest).stdout);
    assert!(digests.iter().all(|digest| *digest == digests[0]), "{digests:?}");
}
