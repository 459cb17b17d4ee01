"""Renders lit meshes, shadows, lines, points and text with pygfx: pygfx_scene.py OUTPUT [WIDTH HEIGHT]

Writes raw RGBA and prints the device. For the benchmark, it then draws and answers again for each line of input.
"""

import sys

import numpy as np
import pygfx as gfx
from rendercanvas.offscreen import RenderCanvas

canvas = RenderCanvas(size=tuple(map(int, sys.argv[2:])) or (400, 300))
renderer = gfx.WgpuRenderer(canvas)
scene = gfx.Scene()

checks = (np.indices((64, 64)) // 8).sum(axis=0) % 2 * 150 + 100
floor = gfx.Mesh(
    gfx.box_geometry(9, 0.2, 9), gfx.MeshPhongMaterial(map=gfx.Texture(checks.astype(np.uint8), dim=2))
)
floor.local.y = -2
floor.receive_shadow = True
knot = gfx.Mesh(
    gfx.torus_knot_geometry(1, 0.3, 96, 12), gfx.MeshStandardMaterial(color="#e83", roughness=0.4)
)
knot.cast_shadow = True
sun = gfx.DirectionalLight(intensity=3, cast_shadow=True)
sun.local.position = (3, 8, 4)
sun.shadow.camera.width = sun.shadow.camera.height = 12

angles = np.linspace(0, 12, 60)
spiral = np.column_stack([3 * np.cos(angles), angles / 5 - 1.5, 3 * np.sin(angles)]).astype(np.float32)
line = gfx.Line(gfx.Geometry(positions=spiral), gfx.LineMaterial(color="#4cf", thickness=4))
points = gfx.Points(
    gfx.Geometry(positions=spiral[::3] * np.float32(1.2)), gfx.PointsMaterial(color="#f4a", size=9)
)
text = gfx.Text(text="Vulkan", font_size=1.0, material=gfx.TextMaterial(color="#fff"))
text.local.y = 2.4
scene.add(gfx.Background.from_color("#112"), gfx.AmbientLight(), sun, floor, knot, line, points, text)

camera = gfx.PerspectiveCamera(50, 4 / 3)
camera.local.position = (0, 3, 8)
camera.look_at((0, 0, 0))
canvas.request_draw(lambda: renderer.render(scene, camera))
np.asarray(canvas.draw()).tofile(sys.argv[1])
print(renderer.device.adapter.info["device"])

for _ in sys.stdin:
    canvas.draw()
    print("drawn")
