"""Line icons, drawn at any size in the theme's own ink."""

from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QGuiApplication, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

_OUTLINES = {
    "Open": "M3 19V5h6l2 3h8v3 M3 19l3-8h16l-3 8z",
    "Save": "M4 4h13l3 3v13H4z M8 4v5h7V4 M8 20v-7h8v7",
    "Settings": "M4 7h16 M4 17h16 M9 4v6 M15 14v6",
    "Solve": "M7 4l13 8-13 8z",
    "Stop": "M6 6h12v12H6z",
    "Next day": "M4 6h16v14H4z M8 3v5 M16 3v5 M8 14h8 M13 11l3 3-3 3",
    "Import": "M4 14v6h16v-6 M12 4v12 M7 11l5 5 5-5",
    "Re-plan from": "M4 12a8 8 0 1 0 3-6 M7 2v4h4 M12 8v5l3 2",
    "Send": "M4 14v6h16v-6 M12 16V4 M7 9l5-5 5 5",
    "series": "M3 18h5v-7h5V5h4v9h4",
}
_FILLS = {"Solve": "#2e9e5b", "Stop": "#d04a4a"}
_PIXELS = 72


def _drawn(name: str, ink: str, fill: str) -> QPixmap:
    drawing = (
        f"<svg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 24 24'><path d='{_OUTLINES[name]}' "
        f"fill='{fill}' stroke='{ink}' stroke-width='1.7' stroke-linecap='round' "
        "stroke-linejoin='round'/></svg>"
    )
    picture = QPixmap(_PIXELS, _PIXELS)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        QSvgRenderer(QByteArray(drawing.encode())).render(painter)
    return picture


def icon(name: str) -> QIcon:
    """In the ink of the theme as it is now."""
    ink = QGuiApplication.palette().buttonText().color().name()
    made = QIcon(_drawn(name, _FILLS.get(name, ink), _FILLS.get(name, "none")))
    made.addPixmap(_drawn(name, "#8b8f96", "none"), QIcon.Mode.Disabled)
    return made
