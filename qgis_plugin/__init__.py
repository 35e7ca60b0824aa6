"""The QGIS plugin: Processing algorithms that run the `stopsfirst` command in a child process.

It imports only QGIS and the standard library, since another numpy, or numba, can crash QGIS.
"""

from __future__ import annotations

from typing import Any


def classFactory(iface: Any) -> Any:
    """Return the plugin. `iface` is None in `qgis_process`."""
    from .plugin import Plugin

    return Plugin(iface)
