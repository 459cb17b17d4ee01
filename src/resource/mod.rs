//! Memory, buffers, images, samplers, descriptors and synchronisation objects.
