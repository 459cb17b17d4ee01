// Marks an occlusion box as visible, or counts its invocations.

layout(early_fragment_tests) in;
layout(constant_id = 0) const bool COUNT = false;

layout(binding = 0) buffer Result { uint result; };

void main() {
    if (COUNT) {
        atomicAdd(result, 1);
    } else {
        result = 1;
    }
}
