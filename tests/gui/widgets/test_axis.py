from itertools import pairwise

import pytest
from PySide6.QtGui import QFontMetrics

from gui.widgets.plots.axis import Axis


@pytest.mark.parametrize("pixels", [30, 45, 60, 90])
def test_numbers_on_a_short_axis_do_not_overlap(qapp, pixels):
    values = Axis("left").tickValues(127, 135.5, pixels)[0][1]
    room = QFontMetrics(qapp.font()).height() - 4  # Digits have no descenders.
    assert values and all((b - a) * pixels / 8.5 >= room for a, b in pairwise(values))
