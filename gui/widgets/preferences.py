"""What is remembered between runs: layout, folders, recent files and the theme."""

from PySide6.QtCore import QSettings

from systems.log import user_folder

_MOST_RECENT = 8


def preferences() -> QSettings:
    return QSettings(str(user_folder() / "settings.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[str]:
    stored = preferences().value("recent") or []
    return [str(name) for name in stored] if isinstance(stored, list) else [str(stored)]


def remember_file(name: str) -> None:
    preferences().setValue("recent", list(dict.fromkeys([name, *recent_files()]))[:_MOST_RECENT])
