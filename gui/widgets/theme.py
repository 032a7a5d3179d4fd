"""Light and dark palettes, and each plant's one colour."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from systems.model.case import Case

THEMES = ("system", "light", "dark")
# Neighbours alternate between dark and light, so that they differ for colour-blind readers too.
_WARM = ("#d55e00", "#f2b447", "#a8452c", "#f09a7a", "#b8860b", "#e8cf6a", "#b5485d", "#dca57a")
_BLUE = ("#1f6fb5", "#7cc4ee", "#3d55a8", "#3fb6c4", "#2a8499", "#a3b3ec")
DISTINCT = (
    "#2f7fc1",
    "#e0731f",
    "#1fa37c",
    "#c777aa",
    "#d6a000",
    "#56b4e9",
    "#8c6bd1",
    "#8a8a8a",
    "#c04b4b",
    "#7d9c2a",
    "#9c6b3f",
)
BAD, DOUBTFUL, GOOD = QColor(225, 60, 60, 95), QColor(240, 175, 30, 85), QColor(40, 170, 90, 70)
INK = "ink"
"""Stands for the theme's text colour."""

_Role = QPalette.ColorRole
_SHADES = {
    _Role.Window: ("#f2f3f5", "#2b2d31"),
    _Role.Base: ("#ffffff", "#1e1f22"),
    _Role.AlternateBase: ("#f6f8fa", "#26282c"),
    _Role.Button: ("#f2f3f5", "#383b41"),
    _Role.Text: ("#1c1e21", "#e6e7e9"),
    _Role.WindowText: ("#1c1e21", "#e6e7e9"),
    _Role.ButtonText: ("#1c1e21", "#e6e7e9"),
    _Role.ToolTipBase: ("#ffffe6", "#383b41"),
    _Role.ToolTipText: ("#1c1e21", "#e6e7e9"),
    _Role.PlaceholderText: ("#6b7078", "#a0a4ab"),
    _Role.Highlight: ("#1f6fb5", "#2f7fc1"),
    _Role.HighlightedText: ("#ffffff", "#ffffff"),
    _Role.Link: ("#1a5fa0", "#7cc4ee"),
}


def palette(*, dark: bool) -> QPalette:
    colours = QPalette(QColor(_SHADES[_Role.Button][dark]), QColor(_SHADES[_Role.Window][dark]))
    for role, shades in _SHADES.items():
        colours.setColor(role, QColor(shades[dark]))
    for role in (_Role.Text, _Role.WindowText, _Role.ButtonText):
        colours.setColor(QPalette.ColorGroup.Disabled, role, QColor("#8b8f96"))
    return colours


def apply_theme(theme: str) -> None:
    system_is_dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    QApplication.setPalette(palette(dark=theme == "dark" or (theme == "system" and system_is_dark)))


def colour_in(colours: QPalette, name: str) -> QColor:
    return colours.text().color() if name == INK else QColor(name)


def plant_colour(group: str, index: int) -> str:
    shades = _WARM if group == "thermal" else _BLUE
    return shades[index % len(shades)]


def plant_colours(case: Case) -> dict[str, str]:
    groups = {"thermal": case.thermal, "hydro": case.hydro}
    return {
        plant.name: plant_colour(group, index)
        for group, plants in groups.items()
        for index, plant in enumerate(plants)
    }
