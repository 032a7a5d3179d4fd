"""Light and dark palettes, and each plant's one colour."""

from functools import cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from solver.physics.arrays.system import unserved_label
from systems.model.case import GROUPS, Case

THEMES = ("system", "light", "dark")
# Neighbours alternate between dark and light, so that they differ for colour-blind readers too.
_FAMILIES = {
    "thermal": "#d55e00 #f2c14e #9c2f2f #f4a08c #8a5a1e #e8d9a0 #c9356b #d9a066 #6e3b3b #ff8c2b "
    "#a08c00 #f0b6cf",
    "hydro": "#1f6fb5 #8fd3f4 #127f86 #a9a4f0 #2b3f8f #52d1c4 #5f7f9f #c5dcf0",
    "turbines": "#2b5fa8 #7fc4ee #0f7480 #63d6c8 #4a43a0 #b3aef5 #3f6f8f #c5dcf0",
    "renewables": "#a5cf4a #2e8540 #bfe8b0 #667a1f #4fc47f #1f5c3a",
    "batteries": "#8e4fc2 #e0a8ec #5e2d8a #b98ad6",
    "markets": "#7d8590 #c2c7cf #535a66 #a39e93",
    "unserved": "#e00000",
}
MOST_TOLD_APART = 12
"""Past so many plants, plots group them by kind."""
PICKED = "#e6259b"
"""The selected plant, among those that are grouped."""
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


@cache
def _usual_points() -> float:
    return QApplication.font().pointSizeF()


def apply_text_size(factor: float) -> None:
    font, points = QApplication.font(), factor * _usual_points()
    if font.pointSizeF() != points:
        font.setPointSizeF(points)
        QApplication.setFont(font)


def colour_in(colours: QPalette, name: str) -> QColor:
    """The darkest shades would be lost on a dark ground, and are lifted there."""
    colour = colours.text().color() if name == INK else QColor(name)
    is_lost = max(colour.lightness(), colours.base().color().lightness()) < 95
    return colour.lighter(135) if is_lost else colour


@cache
def plant_colour(group: str, index: int) -> str:
    """When a family's shades run out, they come round again, lighter or darker."""
    shades = _FAMILIES[group].split()
    turn, at = divmod(index, len(shades))
    if not turn:
        return shades[at]
    colour, change = QColor(shades[at]), 118 + 7 * (turn % 5)
    return (colour.darker(change) if colour.lightness() > 140 else colour.lighter(change)).name()


def plant_colours(case: Case) -> dict[str, str]:
    places = [bus.name for bus in case.buses] or [""]
    unserved = {unserved_label(case, bus): plant_colour("unserved", 0) for bus in places}
    unserved |= {x.name: plant_colour("unserved", 0) for x in case.markets if x.is_load_shedding}
    return {
        plant.name: plant_colour(group, index)
        for group in GROUPS
        for index, plant in enumerate(getattr(case, group))
    } | unserved
