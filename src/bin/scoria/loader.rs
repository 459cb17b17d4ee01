//! The system's Vulkan loader.

use scoria_client::{Driver, Error};

const PACKAGES: &str = "Most Vulkan programs need it. Install it with one of:
  apt-get install libvulkan1     # Debian, Ubuntu
  dnf install vulkan-loader      # Fedora, RHEL
  pacman -S vulkan-icd-loader    # Arch";

pub fn open() -> Result<Driver, Error> {
    Driver::system_loader()
        .map_err(|error| format!("the Vulkan loader is missing: {error}\n{PACKAGES}").into())
}
