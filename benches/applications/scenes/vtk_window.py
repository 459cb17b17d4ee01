"""The window in which both VTK scenes turn."""

from __future__ import annotations

import re

import vtkmodules.vtkRenderingOpenGL2  # noqa: F401 (It registers the OpenGL classes.)
from vtkmodules.vtkIOImage import vtkPNGWriter
from vtkmodules.vtkRenderingCore import vtkProp, vtkRenderer, vtkRenderWindow, vtkWindowToImageFilter

from applications.scenes import frames


def show(props: list[vtkProp]) -> None:
    renderer = vtkRenderer()
    renderer.SetBackground(0.32, 0.34, 0.43)
    for prop in props:
        renderer.AddViewProp(prop)
    renderer.ResetCamera()
    camera = renderer.GetActiveCamera()
    camera.Azimuth(30)
    camera.Elevation(25)
    camera.Zoom(1.5)
    window = vtkRenderWindow()
    window.SetSize(1280, 720)
    window.SetOffScreenRendering(True)
    window.AddRenderer(renderer)

    def draw(_: int) -> None:
        camera.Azimuth(1)
        renderer.ResetCameraClippingRange()
        window.Render()
        window.WaitForCompletion()

    def device() -> str:
        """Nothing, unless it is Zink's: Mesa's own OpenGL rasterizer has lavapipe's name."""
        return "".join(re.findall(r"OpenGL renderer string: +(zink.*)", window.ReportCapabilities()))

    frames.run(draw, device)
    picture = vtkWindowToImageFilter(input=window, should_rerender=False)
    vtkPNGWriter(file_name=frames.OUTPUT, input_connection=picture.GetOutputPort()).Write()
