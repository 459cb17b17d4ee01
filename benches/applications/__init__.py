"""Times real applications on Vulkan drivers. `docs/performance.md` gives the method."""
