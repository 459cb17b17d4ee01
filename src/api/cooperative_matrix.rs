//! The products of cooperative matrices that the device offers.

use ash::prelude::VkResult;
use ash::vk::{self, ComponentTypeKHR as Component};

use super::support::{entry_points, fill_array};

/// M, N and K. Programs tend to take the first, and there a column of the result fills a subgroup of the usual size.
const SHAPES: [[u32; 3]; 3] = [[8, 8, 16], [8, 8, 8], [16, 16, 16]];

/// Those of the factors, and those of the addend and the result.
const COMPONENTS: [(Component, Component); 5] = [
    (Component::FLOAT16, Component::FLOAT32),
    (Component::FLOAT16, Component::FLOAT16),
    (Component::FLOAT32, Component::FLOAT32),
    (Component::SINT8, Component::SINT32),
    (Component::UINT8, Component::UINT32),
];

entry_points!(
    #[implements(PFN_vkGetPhysicalDeviceCooperativeMatrixPropertiesKHR)]
    unsafe fn get_products(
        _: vk::PhysicalDevice,
        count: *mut u32,
        out: *mut vk::CooperativeMatrixPropertiesKHR,
    ) -> VkResult<()> {
        let products = SHAPES.map(|shape| COMPONENTS.map(|components| (shape, components)));
        fill_array(products.as_flattened(), count, out, |&([m_size, n_size, k_size], (factor, sum)), out| {
            *out = vk::CooperativeMatrixPropertiesKHR {
                m_size,
                n_size,
                k_size,
                a_type: factor,
                b_type: factor,
                c_type: sum,
                result_type: sum,
                saturating_accumulation: vk::FALSE,
                scope: vk::ScopeKHR::SUBGROUP,
                ..*out
            }
        })
    }
);
