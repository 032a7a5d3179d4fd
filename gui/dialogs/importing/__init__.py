"""Importing a table or one series."""

from gui.dialogs.importing.dialog import ImportDialog

__all__ = ["ImportDialog"]
