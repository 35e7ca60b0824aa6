"""What QGIS loads: the Processing provider and, in the desktop, a toolbar, a menu and a setting."""

from __future__ import annotations

from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QIcon

from .algorithms import ALGORITHMS
from .algorithms.base import icon
from .catalogue import catalogue


class Provider(core.QgsProcessingProvider):
    """The algorithms."""

    def id(self) -> str:
        """Return the prefix of their ids."""
        return "stopsfirst"

    def name(self) -> str:
        """Return their heading in the toolbox."""
        return "stopsfirst"

    def versionInfo(self) -> str:
        """Return the version, for the log."""
        return str(catalogue()["version"])

    def icon(self) -> QIcon:
        """Return the icon."""
        return icon()

    def loadAlgorithms(self) -> None:
        """Add each algorithm."""
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

    def supportedOutputVectorLayerExtensions(self) -> list[str]:
        """A result is always a GeoPackage."""
        return ["gpkg"]

    def defaultVectorFileExtension(self, _has_geometry: bool = True) -> str:
        """A result is always a GeoPackage."""
        return "gpkg"

    def supportsNonFileBasedOutput(self) -> bool:
        """The command cannot write into QGIS's memory."""
        return False


class Plugin:
    """Adds stopsfirst to QGIS, and takes it away again."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self.provider: Provider | None = None
        self.desktop: Any = None

    def initProcessing(self) -> None:
        """Add the algorithms. `qgis_process` calls only this."""
        if self.provider is None:
            self.provider = Provider()
            core.QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        """Add the algorithms and the buttons."""
        self.initProcessing()
        if self._iface is not None:
            from .desktop import Desktop

            self.desktop = Desktop(self._iface)

    def unload(self) -> None:
        """Remove all that was added."""
        if self.desktop is not None:
            self.desktop.remove()
        if self.provider is not None:
            core.QgsApplication.processingRegistry().removeProvider("stopsfirst")
        self.provider = self.desktop = None
