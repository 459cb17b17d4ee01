//! An instance, a device and the lifetime of everything made on it.

use std::cell::RefCell;
use std::ffi::{CStr, CString};

use ash::vk;

use crate::validation::{self, Messenger};
use crate::{Driver, Error, features};

#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// Insert the Khronos validation layer, which takes [`Driver::system_loader`].
    pub validation: bool,
    /// Enable robust buffer and image access, which most applications leave off.
    pub robustness: bool,
    /// How many queues the device has, for [`Gpu::share`].
    pub queues: usize,
    /// Enable `shadingRateImage` in place of the fragment shading rates, since no device may have both.
    pub shading_rate_image: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { validation: false, robustness: true, queues: 1, shading_rate_image: false }
    }
}

type Destructor = Box<dyn FnOnce(&ash::Device)>;

/// A driver's first device, with one queue and all of its features and extensions on.
pub struct Gpu {
    pub instance: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub properties: vk::PhysicalDeviceProperties,
    pub device: ash::Device,
    pub queue: vk::Queue,
    pub dynamic_state3: ash::ext::extended_dynamic_state3::Device,
    pub mesh_shader: ash::ext::mesh_shader::Device,
    pub command_pool: vk::CommandPool,
    pub(crate) fence: vk::Fence,
    extensions: Vec<CString>,
    destructors: RefCell<Vec<Destructor>>,
    messenger: Option<Messenger>,
    owns_device: bool,
    pub driver: Driver,
}

impl Gpu {
    pub fn new(driver: &Driver) -> Result<Self, Error> {
        Self::with_options(driver, Options::default())
    }

    pub fn with_options(driver: &Driver, options: Options) -> Result<Self, Error> {
        let instance = create_instance(&driver.entry, options).map_err(|error| match error {
            vk::Result::ERROR_LAYER_NOT_PRESENT => "the Khronos validation layer is not installed".into(),
            _ => format!("vkCreateInstance failed: {error}"),
        })?;
        let messenger = options.validation.then(|| Messenger::new(&driver.entry, &instance)).transpose()?;
        let physical =
            *unsafe { instance.enumerate_physical_devices() }?.first().ok_or("no Vulkan device")?;
        let (device, extensions) = features::create_device(&instance, physical, options)
            .map_err(|error| format!("vkCreateDevice failed: {error}"))?;
        let mut gpu = Self::on_queue(driver.clone(), (instance, physical, device), extensions, 0);
        (gpu.messenger, gpu.owns_device) = (messenger, true);
        Ok(gpu)
    }

    /// Lets another thread use the same device through another queue. What it gets must end before `self`.
    pub fn share(&self, queue: u32) -> impl FnOnce() -> Self + Send + use<> {
        let handles = (self.instance.clone(), self.physical, self.device.clone());
        let (driver, extensions) = (self.driver.clone(), self.extensions.clone());
        move || Self::on_queue(driver, handles, extensions, queue)
    }

    fn on_queue(
        driver: Driver,
        (instance, physical, device): (ash::Instance, vk::PhysicalDevice, ash::Device),
        extensions: Vec<CString>,
        queue: u32,
    ) -> Self {
        Self {
            properties: unsafe { instance.get_physical_device_properties(physical) },
            queue: unsafe { device.get_device_queue(0, queue) },
            dynamic_state3: ash::ext::extended_dynamic_state3::Device::new(&instance, &device),
            mesh_shader: ash::ext::mesh_shader::Device::new(&instance, &device),
            command_pool: unsafe { device.create_command_pool(&Default::default(), None) }
                .expect("vkCreateCommandPool"),
            fence: unsafe { device.create_fence(&Default::default(), None) }.expect("vkCreateFence"),
            destructors: RefCell::default(),
            messenger: None,
            owns_device: false,
            driver,
            instance,
            physical,
            device,
            extensions,
        }
    }

    pub fn name(&self) -> String {
        self.properties.device_name_as_c_str().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub fn has_extension(&self, name: &CStr) -> bool {
        self.extensions.iter().any(|enabled| enabled.as_c_str() == name)
    }

    /// One of the structures that extend `VkPhysicalDeviceProperties2`.
    pub fn extended_properties<T: vk::ExtendsPhysicalDeviceProperties2 + Default>(&self) -> T {
        let mut extended = T::default();
        let mut properties = vk::PhysicalDeviceProperties2::default().push_next(&mut extended);
        unsafe { self.instance.get_physical_device_properties2(self.physical, &mut properties) };
        extended
    }

    /// The validation layer's warnings and errors so far.
    pub fn validation_messages(&self) -> Vec<String> {
        self.messenger.as_ref().expect("the validation layer is on").messages()
    }

    /// Takes over a new object: `gpu.own(device.create_event(..), ash::Device::destroy_event)`.
    #[track_caller]
    pub fn own<H: Copy + 'static>(
        &self,
        created: ash::prelude::VkResult<H>,
        destroy: unsafe fn(&ash::Device, H, Option<&vk::AllocationCallbacks>),
    ) -> H {
        let handle = match created {
            Ok(handle) => handle,
            Err(error) => panic!("cannot create a {}: {error}", std::any::type_name::<H>()),
        };
        self.defer(move |device| unsafe { destroy(device, handle, None) });
        handle
    }

    /// Runs `destroy` when the current scope or the device ends, before earlier objects go.
    pub fn defer(&self, destroy: impl FnOnce(&ash::Device) + 'static) {
        self.destructors.borrow_mut().push(Box::new(destroy));
    }

    /// Runs `body`, then destroys the objects that it made.
    pub fn scope<R>(&self, body: impl FnOnce() -> R) -> R {
        let older = self.destructors.borrow().len();
        let result = body();
        self.destroy_all_but(older);
        result
    }

    /// Host-visible, coherent memory.
    pub fn allocate(&self, requirements: vk::MemoryRequirements) -> vk::DeviceMemory {
        let wanted = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let memory = unsafe { self.instance.get_physical_device_memory_properties(self.physical) };
        let index = (0..memory.memory_type_count)
            .filter(|index| requirements.memory_type_bits & (1 << index) != 0)
            .find(|&index| memory.memory_types[index as usize].property_flags.contains(wanted))
            .expect("a host-visible memory type");
        let mut flags = vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let info = vk::MemoryAllocateInfo::default()
            .allocation_size(requirements.size)
            .memory_type_index(index)
            .push_next(&mut flags);
        self.own(unsafe { self.device.allocate_memory(&info, None) }, ash::Device::free_memory)
    }

    fn destroy_all_but(&self, older: usize) {
        let newer = self.destructors.borrow_mut().split_off(older);
        for destroy in newer.into_iter().rev() {
            destroy(&self.device);
        }
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // After a failed assertion the queue may be waiting for a signal that will never come.
        if std::thread::panicking() {
            std::mem::forget((self.driver.clone(), self.messenger.take()));
            return;
        }
        unsafe {
            // A lost device is idle too.
            let idle = self.device.queue_wait_idle(self.queue);
            assert!(matches!(idle, Ok(()) | Err(vk::Result::ERROR_DEVICE_LOST)), "vkQueueWaitIdle: {idle:?}");
            self.destroy_all_but(0);
            self.device.destroy_fence(self.fence, None);
            self.device.destroy_command_pool(self.command_pool, None);
            if self.owns_device {
                self.device.destroy_device(None);
                self.messenger = None;
                self.instance.destroy_instance(None);
            }
        }
    }
}

fn create_instance(entry: &ash::Entry, options: Options) -> ash::prelude::VkResult<ash::Instance> {
    let offered = unsafe { entry.enumerate_instance_extension_properties(None) }?;
    // With this one on, Mesa's device selection layer looks for a compositor, and complains if it has no folder.
    let has_wayland = std::env::var_os("XDG_RUNTIME_DIR").is_some();
    let is_wanted = |it: &&vk::ExtensionProperties| {
        has_wayland || it.extension_name_as_c_str() != Ok(ash::khr::wayland_surface::NAME)
    };
    let extensions: Vec<_> =
        offered.iter().filter(is_wanted).map(|properties| properties.extension_name.as_ptr()).collect();
    let layers = Vec::from_iter(options.validation.then_some(validation::LAYER.as_ptr()));
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let info = vk::InstanceCreateInfo::default()
        .application_info(&application)
        .enabled_layer_names(&layers)
        .enabled_extension_names(&extensions);
    unsafe { entry.create_instance(&info, None) }
}
