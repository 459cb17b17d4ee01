"""A still life on a table, under a sun, an area light and a lamp. A frame is one whole render."""

from __future__ import annotations

import math

import bpy
import gpu
from mathutils import Vector

from applications.scenes import frames

Triple = tuple[float, float, float]


def material(color: Triple, roughness: float, metallic: float = 0.0) -> bpy.types.Material:
    result = bpy.data.materials.new("material")
    inputs = result.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value = (*color, 1)
    inputs["Roughness"].default_value = roughness
    inputs["Metallic"].default_value = metallic
    return result


def wood() -> bpy.types.Material:
    result = material((0, 0, 0), 0.45)
    nodes, link = result.node_tree.nodes, result.node_tree.links.new
    grain, ramp, bump = (nodes.new(f"ShaderNode{kind}") for kind in ("TexNoise", "ValToRGB", "Bump"))
    grain.inputs["Scale"].default_value = 60
    ramp.color_ramp.elements[0].color = (0.1, 0.04, 0.015, 1)
    ramp.color_ramp.elements[1].color = (0.55, 0.3, 0.12, 1)
    bump.inputs["Strength"].default_value = 0.2
    link(grain.outputs[0], ramp.inputs[0])
    link(grain.outputs[0], bump.inputs["Height"])
    link(ramp.outputs["Color"], nodes["Principled BSDF"].inputs["Base Color"])
    link(bump.outputs["Normal"], nodes["Principled BSDF"].inputs["Normal"])
    return result


def finish(surface: bpy.types.Material) -> None:
    bpy.ops.object.shade_smooth()
    bpy.context.object.data.materials.append(surface)


def aim(target: Triple) -> None:
    looker = bpy.context.object
    looker.rotation_euler = (Vector(target) - looker.location).to_track_quat("-Z", "Y").to_euler()


def add_objects() -> None:
    mesh = bpy.ops.mesh
    mesh.primitive_plane_add(size=24)
    finish(wood())
    mesh.primitive_monkey_add(location=(0, 0, 1), rotation=(0, 0, 0.4))
    bpy.context.object.modifiers.new("smooth", "SUBSURF").render_levels = 2
    finish(material((1.0, 0.7, 0.3), 0.3, metallic=1))
    glazes = [material(color, 0.25) for color in ((0.7, 0.05, 0.04), (0.05, 0.3, 0.6), (0.8, 0.8, 0.75))]
    for index in range(12):
        x, y = 2.8 * math.sin(index * math.tau / 12), 2.8 * math.cos(index * math.tau / 12)
        if index % 2:
            mesh.primitive_uv_sphere_add(radius=0.5, location=(x, y, 0.5))
        else:
            mesh.primitive_torus_add(major_radius=0.45, minor_radius=0.18, location=(x, y, 0.18))
        finish(glazes[index % 3])


def add_lights() -> None:
    for kind, location, energy in (
        ("SUN", (4, -2, 6), 2),
        ("AREA", (-4, -4, 5), 400),
        ("POINT", (1, 3, 3), 200),
    ):
        bpy.ops.object.light_add(type=kind, location=location)
        bpy.context.object.data.energy = energy
        aim((0, 0, 0))


def draw(frame: int) -> None:
    turn = 0.5 + 0.02 * frame
    scene.camera.location = (9 * math.sin(turn), -9 * math.cos(turn), 4.5)
    aim((0, 0, 0.4))
    bpy.ops.render.render()


bpy.ops.object.select_all(action="SELECT")
bpy.ops.object.delete()
add_objects()
add_lights()
bpy.ops.object.camera_add()
scene = bpy.context.scene
scene.camera = bpy.context.object
scene.render.engine = "BLENDER_EEVEE"
scene.render.resolution_x, scene.render.resolution_y = 640, 360
scene.eevee.taa_render_samples = 4


def device() -> str:
    gpu.init()
    return str(gpu.platform.renderer_get())


frames.run(draw, device)
bpy.data.images["Render Result"].save_render(frames.OUTPUT)
