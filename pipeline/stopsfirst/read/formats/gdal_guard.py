"""The terms on which GDAL reads a file."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from stopsfirst.errors import InputError

_SETTINGS = {
    # Neither value can be used, so whatever a file says, GDAL has no way to the network.
    "GDAL_HTTP_PROXY": "offline://",
    "GDAL_HTTPS_PROXY": "offline://",
    "CPL_VSIL_CURL_ALLOWED_FILENAME": "offline",
    "GML_DOWNLOAD_SCHEMA": "NO",
    "GML_DOWNLOAD_WFS_SCHEMA": "NO",
    "GML_SKIP_RESOLVE_ELEMS": "ALL",
    "GML_FIELDTYPES": "ALWAYS_STRING",
    # One degree keeps a road's curve within 4 mm of the true one at a radius of 100 m.
    "OGR_ARC_STEPSIZE": "1",
}


@contextmanager
def guarded(label: str) -> Iterator[None]:
    """Keep GDAL off the network, keep its warnings to itself, and put its errors in plain words."""
    before = {name: pyogrio.get_gdal_config_option(name) for name in _SETTINGS}
    pyogrio.set_gdal_config_options(_SETTINGS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except UnicodeError as error:
        raise InputError(
            f"The text in {label} is not in its declared encoding. Give its code page with --encoding."
        ) from error
    except (DataSourceError, DataLayerError, RuntimeError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        cause = str(error).split(";")[0].rstrip(". ")
        if "not recognized" in cause:
            cause = "it is damaged, or is not a file of map features"
        elif "Geometry type is not supported" in cause:
            cause = "it holds 3D surfaces of triangles or faces (a TIN). Convert them to polygons"
        raise InputError(
            f"{label} cannot be read: {cause}. Check that it opens in QGIS, and save it as a GeoPackage."
        ) from error
    finally:
        pyogrio.set_gdal_config_options(before)
