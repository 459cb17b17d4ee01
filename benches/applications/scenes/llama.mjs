// A frame is the whole of one prompt, and the output is the logarithm of each next token's probability.

import { readFileSync, writeFileSync } from "node:fs";
import { getLlama } from "node-llama-cpp";
import { OUTPUT, run } from "./frames.mjs";

const PROMPT_LENGTH = 64;

// The library tries its back end in a child. Node takes the dynamic linker that started it for its own
// executable, so the child needs the linker's arguments too.
const commandLine = readFileSync("/proc/self/cmdline", "utf8").split("\0");
process.execArgv = commandLine.slice(1, commandLine.indexOf("llama.mjs"));

const llama = await getLlama({ gpu: "vulkan", build: "never", skipDownload: true });
const model = await llama.loadModel({ modelPath: "model.gguf", gpuLayers: "max" });
if (model.gpuLayers < model.fileInsights.totalLayers) {
  throw new Error(`only ${model.gpuLayers} layers are on the device`);
}
const context = await model.createContext({ contextSize: 512 });
const sequence = context.getSequence();

const prompt = Array.from({ length: PROMPT_LENGTH }, (_, index) => 300 + ((index * 37) % 1500));
const everyToken = { temperature: 1, topK: 0, topP: 1, minP: 0 };
const input = [...prompt.slice(0, -1), [prompt.at(-1), { generateNext: { probabilities: true, options: everyToken } }]];
let probabilities;

await run(async () => {
  await sequence.clearHistory();
  probabilities = (await sequence.controlledEvaluate(input)).at(-1).next.probabilities;
}, (await llama.getGpuDeviceNames()).join());

const byToken = [...probabilities].sort(([left], [right]) => left - right);
writeFileSync(OUTPUT, JSON.stringify(byToken.map(([, probability]) => Math.log(probability))));
await llama.dispose();
