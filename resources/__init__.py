"""The icon and the offline manual."""

from importlib import resources
from pathlib import Path


def resource_path(name: str) -> Path:
    return Path(str(resources.files(__name__) / name))


def help_folder() -> Path:
    """Packaging copies `docs` to `resources/help`; a checkout reads it where it is."""
    packaged = resource_path("help")
    return packaged if any(packaged.glob("*.md")) else packaged.parent.parent / "docs"
