// A showroom: textured and coated objects under an environment map, a sun with shadows and two lamps.

import { writeFileSync } from "node:fs";
import { create, globals } from "webgpu";
import { OUTPUT, run } from "./frames.mjs";

const [WIDTH, HEIGHT] = [1280, 720];

// What three.js expects of a browser. It draws its shadows again only after an animation frame.
let animationFrame;
const requestAnimationFrame = (callback) => (animationFrame = callback);
Object.assign(globalThis, globals, { self: globalThis, requestAnimationFrame, cancelAnimationFrame() {} });
const gpu = create(["backend=vulkan"]);
Object.defineProperty(globalThis, "navigator", { value: { gpu, userAgent: "" } });
const THREE = await import("three/webgpu");
const { RoomEnvironment } = await import("three/addons/environments/RoomEnvironment.js");

// A canvas whose every frame goes to one texture.
function makeCanvas() {
  const context = {
    configure({ device, format, usage }) {
      this.texture = device.createTexture({ size: [WIDTH, HEIGHT], format, usage: usage | GPUTextureUsage.COPY_SRC });
    },
    getCurrentTexture: () => context.texture,
  };
  return { width: WIDTH, height: HEIGHT, style: {}, getContext: () => context };
}

function makeTexture(repeats, colorSpace, texel) {
  const size = 512;
  const data = new Uint8Array(4 * size * size).fill(255);
  for (let index = 0; index < size * size; index++) {
    data.set(texel((index % size) / size, Math.floor(index / size) / size), 4 * index);
  }
  const texture = Object.assign(new THREE.DataTexture(data, size, size), {
    colorSpace,
    wrapS: THREE.RepeatWrapping,
    wrapT: THREE.RepeatWrapping,
    magFilter: THREE.LinearFilter,
    minFilter: THREE.LinearMipmapLinearFilter,
    generateMipmaps: true,
    needsUpdate: true,
  });
  texture.repeat.set(repeats, repeats);
  return texture;
}

function makeScene(renderer) {
  const scene = new THREE.Scene();
  scene.background = new THREE.Color(0x8899aa);
  scene.fog = new THREE.Fog(scene.background, 15, 40);
  scene.environment = new THREE.PMREMGenerator(renderer).fromScene(new RoomEnvironment(), 0.04).texture;
  scene.environmentIntensity = 0.4;
  const add = (object, ...position) => {
    object.position.set(...position);
    object.castShadow = object.receiveShadow = !object.isPointLight;
    scene.add(object);
    return object;
  };

  const wave = (turns) => Math.sin(2 * Math.PI * turns);
  const map = makeTexture(16, THREE.SRGBColorSpace, (u, v) => {
    const shade = (u < 0.5 === v < 0.5 ? 190 : 120) + 15 * wave(8 * u + wave(2 * v));
    return [shade, 0.9 * shade, 0.75 * shade];
  });
  const normalMap = makeTexture(16, THREE.NoColorSpace, (u, v) => [128 + 20 * wave(4 * u), 128 + 20 * wave(4 * v), 252]);
  const floor = new THREE.MeshStandardMaterial({ map, normalMap, roughness: 0.6 });
  add(new THREE.Mesh(new THREE.PlaneGeometry(80, 80).rotateX(-Math.PI / 2), floor), 0, 0, 0);

  const paint = new THREE.MeshPhysicalMaterial({ color: 0xb01020, metalness: 0.6, roughness: 0.4, clearcoat: 1 });
  add(new THREE.Mesh(new THREE.TorusKnotGeometry(1.1, 0.35, 256, 32), paint), 0, 2, 0);
  const shapes = [new THREE.SphereGeometry(0.5, 48, 24), new THREE.BoxGeometry(), new THREE.ConeGeometry(0.5, 1)];
  for (let index = 0; index < 90; index++) {
    const color = new THREE.Color().setHSL(index / 17, 0.6, 0.5);
    const material = new THREE.MeshStandardMaterial({ color, metalness: index % 2, roughness: 0.2 + (index % 5) / 7 });
    const [turn, radius] = [2.4 * index, Math.sqrt(8 + 1.5 * index)];
    add(new THREE.Mesh(shapes[index % 3], material), radius * Math.sin(turn), 0.5, radius * Math.cos(turn));
  }

  const { shadow } = add(new THREE.DirectionalLight(0xfff2e0, 2.5), 10, 14, 4);
  shadow.mapSize.set(2048, 2048);
  shadow.normalBias = 0.03;
  Object.assign(shadow.camera, { left: -14, right: 14, top: 14, bottom: -14 });
  add(new THREE.PointLight(0xff8844, 30), -4, 3, 3);
  add(new THREE.PointLight(0x4488ff, 30), 4, 3, -3);
  return scene;
}

async function saveAsPpm(device, texture) {
  const buffer = device.createBuffer({ size: 4 * WIDTH * HEIGHT, usage: GPUBufferUsage.COPY_DST | GPUBufferUsage.MAP_READ });
  const encoder = device.createCommandEncoder();
  encoder.copyTextureToBuffer({ texture }, { buffer, bytesPerRow: 4 * WIDTH }, [WIDTH, HEIGHT]);
  device.queue.submit([encoder.finish()]);
  await buffer.mapAsync(GPUMapMode.READ);
  const texels = new Uint8Array(buffer.getMappedRange());
  const channels = [..."rgb"].map((channel) => texture.format.indexOf(channel));
  const pixels = new Uint8Array(3 * WIDTH * HEIGHT).map((_, index) => texels[4 * Math.floor(index / 3) + channels[index % 3]]);
  writeFileSync(OUTPUT, Buffer.concat([Buffer.from(`P6 ${WIDTH} ${HEIGHT} 255\n`), pixels]));
}

const canvas = makeCanvas();
const renderer = new THREE.WebGPURenderer({ canvas, antialias: true });
await renderer.init();
renderer.shadowMap.enabled = true;
renderer.toneMapping = THREE.ACESFilmicToneMapping;
const { device } = renderer.backend;
const scene = makeScene(renderer);
const camera = new THREE.PerspectiveCamera(50, WIDTH / HEIGHT, 0.1, 100);

await run(async (frame) => {
  camera.position.setFromCylindricalCoords(11, 0.01 * frame, 4.5);
  camera.lookAt(0, 1, 0);
  animationFrame(frame);
  renderer.render(scene, camera);
  await device.queue.onSubmittedWorkDone();
}, device.adapterInfo.device);

await saveAsPpm(device, canvas.getContext().texture);
// Dawn keeps the event loop alive.
process.exit();
