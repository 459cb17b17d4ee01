"""A simulation's results: coloured isosurfaces, stream tubes, arrows and an outline."""

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkAlgorithm
from vtkmodules.vtkFiltersCore import vtkContourFilter, vtkGlyph3D, vtkMaskPoints, vtkTubeFilter
from vtkmodules.vtkFiltersFlowPaths import vtkStreamTracer
from vtkmodules.vtkFiltersModeling import vtkOutlineFilter
from vtkmodules.vtkFiltersSources import vtkArrowSource, vtkPlaneSource
from vtkmodules.vtkRenderingCore import vtkActor, vtkPolyDataMapper

from applications.scenes import vtk_window

SIZE = 96


def field() -> vtkImageData:
    """A gyroid inside a ball, in a swirling flow."""
    axis = np.linspace(-1, 1, SIZE)
    z, y, x = np.meshgrid(axis, axis, axis, indexing="ij")
    gyroid = np.sin(9 * x) * np.cos(9 * y) + np.sin(9 * y) * np.cos(9 * z) + np.sin(9 * z) * np.cos(9 * x)
    density = gyroid - 3 * (x**2 + y**2 + z**2) ** 3
    velocity = np.stack([-z, 0.3 + 0.1 * x, x], axis=-1).reshape(-1, 3)
    image = vtkImageData(dimensions=(SIZE,) * 3, origin=(-1,) * 3, spacing=(2 / (SIZE - 1),) * 3)
    image.point_data["density"] = density.ravel()
    image.point_data["velocity"] = velocity
    image.GetPointData().SetActiveScalars("density")
    image.GetPointData().SetActiveVectors("velocity")
    return image


def actor(source: vtkAlgorithm) -> vtkActor:
    mapper = vtkPolyDataMapper(input_connection=source.GetOutputPort(), scalar_range=(0.2, 1.2))
    mapper.SetScalarModeToUsePointFieldData()
    mapper.SelectColorArray("velocity")
    mapper.GetLookupTable().SetVectorModeToMagnitude()
    mapper.InterpolateScalarsBeforeMappingOn()
    result = vtkActor(mapper=mapper)
    result.GetProperty().SetSpecular(0.3)
    result.GetProperty().SetSpecularPower(30)
    return result


data = field()
isosurfaces = vtkContourFilter(input_data=data)
isosurfaces.GenerateValues(2, 0.2, 0.9)
seeds = vtkPlaneSource(origin=(-0.7, -0.99, -0.7), point1=(0.7, -0.99, -0.7), point2=(-0.7, -0.99, 0.7))
seeds.SetResolution(5, 5)
lines = vtkStreamTracer(input_data=data, source_connection=seeds.GetOutputPort(), maximum_propagation=8)
tubes = vtkTubeFilter(input_connection=lines.GetOutputPort(), radius=0.01, number_of_sides=8)
samples = vtkMaskPoints(input_data=data, on_ratio=1777)
arrow = vtkArrowSource()
arrows = vtkGlyph3D(input_connection=samples.GetOutputPort(), source_connection=arrow.GetOutputPort())
arrows.SetScaleModeToScaleByVector()
arrows.SetScaleFactor(0.15)
vtk_window.show([actor(source) for source in (isosurfaces, tubes, arrows, vtkOutlineFilter(input_data=data))])
