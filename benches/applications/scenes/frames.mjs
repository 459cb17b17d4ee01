// The Node scenes' side of the contract with the benchmark, which `launch.py` describes.

import { writeFileSync } from "node:fs";

export const OUTPUT = process.env.BENCH_OUTPUT;

// `draw` takes the frame's number, and resolves once the device has finished it.
export async function run(draw, device) {
  const frameEnds = [];
  for (let frame = 0; frame < Number(process.env.BENCH_FRAMES); frame++) {
    await draw(frame);
    frameEnds.push((performance.timeOrigin + performance.now()) / 1000);
  }
  writeFileSync(process.env.BENCH_REPORT, JSON.stringify({ device, frame_ends: frameEnds }));
}
