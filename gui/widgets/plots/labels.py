"""Places a diagram's texts around their points, so that none covers another."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import QPointF, QRectF

_ANCHORS = (
    *((0.5, -0.12), (0.5, 1.12), (-0.05, 0.5), (1.05, 0.5)),
    *((x, y) for y in (-0.12, 1.12, -1.1, 2.1) for x in (0.5, 0.0, 1.0)),
)
"""Below, above, beside, and then further off."""


def spread_out(texts: Sequence[Any], view_box: Any) -> None:
    """The first have the first choice. One with no room is hidden, and hovering still reads it."""
    taken: list[QRectF] = []
    frame = view_box.sceneBoundingRect()
    for text in texts:
        point, size = view_box.mapViewToScene(text.pos()), text.textItem.boundingRect().size()
        boxes = {
            (x, y): QRectF(point - QPointF(x * size.width(), y * size.height()), size)
            for x, y in _ANCHORS
        }
        free = [at for at, box in boxes.items() if not any(map(box.intersects, taken))]
        free.sort(key=lambda at: not frame.contains(boxes[at]))
        text.setVisible(bool(free))
        if free:
            text.setAnchor(free[0])
            taken.append(boxes[free[0]])
