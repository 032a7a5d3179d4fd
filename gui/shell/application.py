"""The QApplication, and what must hold for the whole process."""

import gc
import sys
from types import TracebackType

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from gui.widgets import prompts
from resources import resource_path
from systems.log import log_failure

_COLLECT_EVERY_MS = 500
# A waiting thread asks for the interpreter only after this long with no release. Small numpy calls
# release it and take it back far sooner, which can starve the window. Windows waits in whole ms.
_SWITCH_SECONDS = 1e-3 if sys.platform == "win32" else 5e-5


def show_unexpected(
    _kind: type[BaseException], failure: BaseException, _trace: TracebackType | None
) -> None:
    prompts.show_error(
        QApplication.activeWindow(), f"{log_failure(failure)}\n\nYour case is still open."
    )


def _collect_garbage() -> None:
    young, middle, old = gc.get_count()
    if young <= gc.get_threshold()[0]:
        return
    if old > 10:
        gc.collect(2)
    elif middle > 10:
        gc.collect(1)
    else:
        gc.collect(0)


def application() -> QApplication:
    if isinstance(existing := QApplication.instance(), QApplication):
        return existing
    app = QApplication(["headrace"])
    app.setApplicationName("Headrace")
    app.setStyle("Fusion")
    app.setWindowIcon(QIcon(str(resource_path("icon.png"))))
    sys.excepthook = show_unexpected
    sys.setswitchinterval(_SWITCH_SECONDS)
    # Left alone, the collector may run in a solver's thread and destroy Qt objects there.
    gc.disable()
    gc.freeze()
    collector = QTimer(app)
    collector.timeout.connect(_collect_garbage)
    collector.start(_COLLECT_EVERY_MS)
    return app
