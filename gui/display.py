"""Whether Qt can start. Qt aborts the process when it cannot, so this is asked without it."""

import ctypes
import os
import sys

_ALWAYS = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_ON_X11 = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _uses_x11() -> bool:
    chosen = os.environ.get("QT_QPA_PLATFORM")
    return chosen == "xcb" if chosen else not os.environ.get("WAYLAND_DISPLAY")


def _x_server_answers() -> bool:
    if not _loads("libxcb.so.1"):
        return True  # The check of libraries names what to install.
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    has_failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not has_failed


def has_display() -> bool:
    if not sys.platform.startswith("linux") or not _uses_x11():
        return True
    return bool(os.environ.get("DISPLAY")) and _x_server_answers()


def missing_libraries() -> str | None:
    """What to install before Qt can start, if anything."""
    if not sys.platform.startswith("linux"):
        return None
    needed = _ALWAYS | _ON_X11 if _uses_x11() else _ALWAYS
    packages = [package for library, package in needed.items() if not _loads(library)]
    if not packages:
        return None
    return (
        "Qt needs system libraries that are not installed. On Debian or Ubuntu, run: "
        f"sudo apt-get install {' '.join(packages)}"
    )
