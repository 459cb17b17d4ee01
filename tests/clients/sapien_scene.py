"""Renders lit, shadowed bodies with SAPIEN, and checks a depth, a normal, a label and the light."""

import numpy as np
import sapien.core as sapien

WIDTH, HEIGHT = 320, 240
AMBIENT = 0.3

engine = sapien.Engine()
sapien.SapienRenderer.set_log_level("info")
engine.set_renderer(sapien.SapienRenderer(offscreen_only=True))
scene = engine.create_scene()
scene.add_ground(-0.5)
scene.set_ambient_light([AMBIENT] * 3)
scene.add_directional_light([-1, 1, -2], [1, 1, 1], shadow=True)

builder = scene.create_actor_builder()
builder.add_box_visual(half_size=[0.5, 0.5, 0.5], color=[0.8, 0.1, 0.1])
box = builder.build_static()
builder = scene.create_actor_builder()
builder.add_sphere_visual(sapien.Pose([0, 1.3, 0]), radius=0.5, color=[0.1, 0.3, 0.8])
builder.build_static()

camera = scene.add_camera("camera", WIDTH, HEIGHT, fovy=1.0, near=0.1, far=50)
camera.set_pose(sapien.Pose([-3, 0, 0]))
scene.update_render()
camera.take_picture()

centre = HEIGHT // 2, WIDTH // 2
np.testing.assert_allclose(camera.get_float_texture("Position")[centre][2], -2.5, atol=1e-3)
np.testing.assert_allclose(camera.get_float_texture("Normal")[centre][:3], [0, 0, 1], atol=1e-3)
assert camera.get_uint32_texture("Segmentation")[centre][1] == box.get_id()

# The ground takes the ambient light, and a Lambertian share of the sun wherever the box casts no shadow.
light = camera.get_float_texture("Lighting")[..., 0]
position = camera.get_float_texture("Position")
is_ground = np.isclose(position[..., 1], -0.5, atol=1e-3) & (position[..., 2] > -6)
albedo = camera.get_float_texture("Albedo")[..., 0][is_ground]
gain = light[is_ground] / albedo
sun = 2 / np.sqrt(6) / np.pi
np.testing.assert_allclose([gain.min(), np.median(gain)], [AMBIENT, AMBIENT + sun], atol=0.03)
