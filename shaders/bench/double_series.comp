// A power series and its derivative in doubles, by Horner's rule.
layout(local_size_x = 64) in;

layout(binding = 0) writeonly buffer Result { float sums[]; };
layout(binding = 1) readonly buffer Arguments { float arguments[]; };
layout(binding = 2) readonly buffer Series { double coefficients[]; };
layout(push_constant) uniform Parameters { uint terms; };

void main() {
    double x = arguments[gl_GlobalInvocationID.x], value = 0.0, slope = 0.0;
    for (uint term = 0; term < terms; term++) {
        slope = fma(slope, x, value);
        value = fma(value, x, coefficients[term]);
    }
    sums[gl_GlobalInvocationID.x] = float(value + slope);
}
