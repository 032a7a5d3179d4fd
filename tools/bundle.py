"""What goes into the standalone program, and what is left out."""

import re
import sys
import sysconfig
from collections.abc import Iterator
from importlib import metadata, util
from pathlib import Path
from typing import Any

from PyInstaller.depend.bindepend import get_imports

from solver.result import VERSION

Entry = tuple[str, str, str]
"""PyInstaller's record of a file: where it goes, where it comes from, and its kind."""

UNUSED_MODULES = [
    "IPython",
    "PIL",
    "matplotlib",
    "pandas",
    "scipy",
    "tkinter",
    "psutil",
    "pyscipopt",
    "hypothesis",
    "mypy",
    "pytest",
    "setuptools",
    "pkg_resources",
    "pydantic.v1",
    "pydantic.mypy",
    "numpy.f2py",
    "pygments",
    "markdown_it",
    "pyqtgraph.examples",
    "pyqtgraph.opengl",
    "casadi.tools",
    "PySide6.QtNetwork",
    "PySide6.QtQml",
    "PySide6.QtDBus",
    "ssl",
    "_ssl",
    "_hashlib",
    "readline",
]
_QT_PLUGINS = re.compile(
    r"plugins/(platforms/(lib)?q(windows|xcb|offscreen|wayland)|styles/|wayland-shell-integration/.*xdg|platforminputcontexts/.*compose)"
)
_RULE = "=" * 80
_PLUGINS = ("nlpsol_ipopt", "conic_piqp")
_SOLVER_LICENCES = (
    "casadi",
    "piqp-external",
    "ipopt-external",
    "mumps-external",
    "metis-external",
    "openblas-external",
)


def _casadi() -> Path:
    spec = util.find_spec("casadi")
    assert spec and spec.origin
    return Path(spec.origin).parent


def casadi_plugins() -> list[tuple[str, str]]:
    """CasADi loads them by name, so PyInstaller cannot see them. Their own imports follow."""
    suffix = "dll" if sys.platform == "win32" else "so"
    return [(str(_casadi() / f"libcasadi_{name}.{suffix}"), "casadi") for name in _PLUGINS]


def data_files(root: Path) -> list[tuple[str, str]]:
    return [
        (str(root / "systems" / "library"), "systems/library"),
        (str(root / "resources" / "icon.png"), "resources"),
        *((str(root / "docs" / f"*.{kind}"), "resources/help") for kind in ("md", "png")),
    ]


def _is_entry_point(entry: Entry) -> bool:
    """Whether a library is loaded by name, and not because another one imports it."""
    target = Path(entry[0]).as_posix()
    if "/plugins/" in target:
        return bool(_QT_PLUGINS.search(target))
    is_plugin = any(name in target for name in _PLUGINS)
    return entry[2] == "EXTENSION" or is_plugin or bool(re.search(r"(^|/)(lib)?python3", target))


def needed_binaries(binaries: list[Entry]) -> list[Entry]:
    """Drops Qt's unused plug-ins, with every library that only they import."""
    sources = {
        Path(target).name.lower(): source for target, source, kind in binaries if kind != "SYMLINK"
    }
    wanted = [Path(entry[0]).name.lower() for entry in binaries if _is_entry_point(entry)]
    needed: set[str] = set()
    while wanted:
        if (name := wanted.pop()) in sources and name not in needed:
            needed.add(name)
            wanted += [Path(imported).name.lower() for imported, _ in get_imports(sources[name])]
    return [entry for entry in binaries if Path(entry[0]).name.lower() in needed]


def needed_data(datas: list[Entry], binaries: list[Entry]) -> list[Entry]:
    kept = {target for target, _, _ in binaries}
    return [
        (target, source, kind)
        for target, source, kind in datas
        if (source in kept if kind == "SYMLINK" else "translations" not in Path(target).parts)
    ]


def _licence_files(root: Path, binaries: list[Entry]) -> Iterator[tuple[str, Path]]:
    yield "Headrace", root / "LICENSE"
    yield from (("Qt and PySide6", path) for path in (root / "tools" / "licences").iterdir())
    for folder in (sys.base_prefix, sysconfig.get_path("stdlib")):
        yield from (("Python", path) for path in Path(folder).glob("LICENSE*"))
    requirements = (root / "tools" / "requirements.txt").read_text(encoding="utf-8")
    for name in re.findall(r"^([\w-]+)==", requirements, re.MULTILINE):
        for file in metadata.files(name) or ():
            if file.parts[0].endswith(".dist-info") and re.search(
                r"licen[cs]e|copying", str(file), re.I
            ):
                yield name, Path(str(file.locate()))
    for name in _SOLVER_LICENCES:
        yield from (
            (name, p) for p in (_casadi() / "include" / "licenses" / name).rglob("*") if p.is_file()
        )
    system_libraries = {
        Path(source).name for _, source, _ in binaries if source.startswith(("/lib", "/usr/lib"))
    }
    for listing in Path("/var/lib/dpkg/info").glob("lib*.list") if system_libraries else ():
        package = listing.stem.partition(":")[0]
        notice = Path("/usr/share/doc") / package / "copyright"
        owned = {Path(line).name for line in listing.read_text(encoding="utf-8").splitlines()}
        if owned & system_libraries and notice.exists():
            yield package, notice


def licences(root: Path, scratch: Path, binaries: list[Entry]) -> list[Entry]:
    notices = scratch / "THIRD-PARTY-LICENCES.txt"
    parts = [
        f"{_RULE}\n{owner}: {path.name}\n{_RULE}\n"
        + path.read_text(encoding="utf-8", errors="replace")
        for owner, path in _licence_files(root, binaries)
    ]
    notices.write_text("\n".join(parts), encoding="utf-8")
    return [(notices.name, str(notices), "DATA")]


def windows_details(root: Path, name: str) -> dict[str, Any]:
    if sys.platform != "win32":
        return {}
    from PyInstaller.utils.win32 import versioninfo as info

    numbers = (*map(int, VERSION.split(".")), 0)
    texts = {
        "ProductName": "Headrace",
        "FileDescription": "Headrace: short-term hydrothermal scheduling",
        "FileVersion": VERSION,
        "ProductVersion": VERSION,
        "OriginalFilename": f"{name}.exe",
        "LegalCopyright": "The Headrace authors, MIT licence",
    }
    table = info.StringTable("040904B0", [info.StringStruct(*pair) for pair in texts.items()])
    version = info.VSVersionInfo(
        ffi=info.FixedFileInfo(filevers=numbers, prodvers=numbers),
        kids=[
            info.StringFileInfo([table]),
            info.VarFileInfo([info.VarStruct("Translation", [1033, 1200])]),
        ],
    )
    return {"icon": str(root / "resources" / "icon.ico"), "version": version}
