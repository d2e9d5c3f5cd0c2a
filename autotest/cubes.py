"""Makes small climate cubes, and answers questions about them by brute force."""
import netCDF4
import numpy as np
import shapely.geometry

from helpers import run

LAT, LON = dict(units="degrees_north"), dict(units="degrees_east")
DAYS = dict(units="days since 2001-01-01")


def netcdf(path, variables, group=None, chunks=None):
    """Each variable is its dimensions, its stored values and its attributes."""
    with netCDF4.Dataset(path, "w") as root:
        where = root.createGroup(group) if group else root
        for name, (dimensions, values, attributes) in variables.items():
            values, dimensions = np.asarray(values), dimensions.split()
            attributes = dict(attributes)
            for dimension, size in zip(dimensions, values.shape):
                if dimension not in where.dimensions:
                    where.createDimension(dimension, size)
            is_chunked = bool(chunks) and len(dimensions) == len(chunks)
            made = where.createVariable(
                name, str if values.dtype.kind == "U" else values.dtype, dimensions,
                zlib=is_chunked, chunksizes=chunks if is_chunked else None,
                fill_value=attributes.pop("_FillValue", None))
            made.set_auto_maskandscale(False)
            made[...] = values.astype(object) if values.dtype.kind == "U" else values
            made.setncatts(attributes)
    return path


def grid(lat=np.arange(40.5, 44), lon=np.arange(0.5, 5)):
    return dict(lat=("lat", lat, LAT), lon=("lon", lon, LON))


def with_copy(path, *flags):
    run("gdal_translate", "-q", *flags, path, "copy.k2r")
    return path, "copy.k2r"


def midway(centres):
    centres = np.asarray(centres, float)
    padded = np.r_[2 * centres[0] - centres[1], centres, 2 * centres[-1] - centres[-2]]
    return (padded[1:] + padded[:-1]) / 2


def overlaps(shape, xs, ys, turns=(0,)):
    """The area of a polygon, or the length of a line, in each cell between the edges."""
    def within(x0, x1, y0, y1):
        part = shape.intersection(shapely.geometry.box(x0, y0, x1, y1))
        return part.area if shape.area else part.length

    return np.array([[sum(within(x0 + turn, x1 + turn, y0, y1) for turn in turns)
                      for x0, x1 in zip(xs, xs[1:])] for y0, y1 in zip(ys, ys[1:])])


def shares(shape, xs, ys, turns=(0,)):
    return overlaps(shape, xs, ys, turns) / np.abs(np.outer(np.diff(ys), np.diff(xs)))


def triangles(count, west, south, east, north, seed=3):
    corners = np.random.default_rng(seed).uniform((west, south), (east, north), (count, 3, 2))
    return [shapely.geometry.Polygon(one) for one in corners]


def zone_areas(latitudes):
    """On WGS 84, between the parallels and for one degree of longitude."""
    e, sines = 0.0818191908426215, np.sin(np.radians(np.clip(latitudes, -90, 90)))
    from_equator = sines / (1 - (e * sines) ** 2) + np.arctanh(e * sines) / e
    return np.abs(np.diff(from_equator)) * 6378137 ** 2 * (1 - e * e) * np.pi / 360
