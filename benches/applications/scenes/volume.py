"""A shaded ray cast of a scan-like volume: a dense shell and organs in translucent tissue."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkPiecewiseFunction
from vtkmodules.vtkRenderingCore import vtkColorTransferFunction, vtkVolume, vtkVolumeProperty
from vtkmodules.vtkRenderingVolumeOpenGL2 import vtkOpenGLGPUVolumeRayCastMapper

from applications.scenes import vtk_window

SIZE = 128


def phantom() -> vtkImageData:
    axis = np.linspace(-1, 1, SIZE)
    z, y, x = np.meshgrid(axis, axis, axis, indexing="ij", sparse=True)
    radius = np.sqrt(x**2 + (y / 0.9) ** 2 + (z / 0.95) ** 2)
    tissue = 600 / (1 + np.exp(60 * (radius - 0.95)))
    ribs = 900 * np.exp(-(((radius - 0.8) / 0.04) ** 2)) * np.clip(2 * np.sin(18 * y + 3 * x), 0, 1)
    organs = 500 * np.clip(3 * np.sin(7 * x) * np.sin(6 * y) * np.sin(8 * z), 0, 1) * (radius < 0.65)
    image = vtkImageData(dimensions=(SIZE,) * 3)
    image.GetPointData().SetScalars(
        numpy_to_vtk((tissue + ribs + organs).astype(np.int16).ravel(), deep=True)
    )
    return image


def appearance() -> vtkVolumeProperty:
    colors, opacities = vtkColorTransferFunction(), vtkPiecewiseFunction()
    for value, color, opacity in [
        (200, (0.0, 0.0, 0.0), 0.0),
        (600, (0.9, 0.6, 0.45), 0.01),
        (1000, (0.8, 0.15, 0.1), 0.15),
        (1300, (1.0, 1.0, 0.9), 0.8),
    ]:
        colors.AddRGBPoint(value, *color)
        opacities.AddPoint(value, opacity)
    result = vtkVolumeProperty(shade=True, ambient=0.3, diffuse=0.7, specular=0.2)
    result.SetColor(colors)
    result.SetScalarOpacity(opacities)
    result.SetInterpolationTypeToLinear()
    return result


# By default VTK takes fewer samples on a slower driver.
mapper = vtkOpenGLGPUVolumeRayCastMapper(auto_adjust_sample_distances=False, sample_distance=1.0)
mapper.SetInputData(phantom())
vtk_window.show([vtkVolume(mapper=mapper, property=appearance())])
