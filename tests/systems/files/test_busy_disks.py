"""Files that are held for a moment, and output that has nowhere to go."""

import subprocess
import sys
from pathlib import Path

import pytest

from systems.files import disk
from tests.conftest import ROOT


@pytest.mark.parametrize(("refusals", "content"), [(3, b"new"), (99, b"old")])
def test_a_save_waits_for_a_scanner_but_not_for_ever(refusals, content, tmp_path, monkeypatch):
    (path := tmp_path / "case.json").write_bytes(b"old")
    swap, tries = Path.replace, []

    def held_at_first(scratch, target):
        tries.append(target)
        if len(tries) <= refusals:
            raise PermissionError(13, "in use")
        return swap(scratch, target)

    monkeypatch.setattr(Path, "replace", held_at_first)
    monkeypatch.setattr(disk.time, "sleep", lambda _seconds: None)
    if content == b"new":
        disk.write_bytes(path, b"new")
    else:
        with pytest.raises(disk.SaveError, match="another program"):
            disk.write_bytes(path, b"new")
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (content, [path])


_SLOW_SAVE = """
import os, sys
from systems.files import disk
os.fsync = lambda _file: (print(flush=True), input())
disk.write_bytes(sys.argv[1], b"slow")
"""


def test_a_save_clears_what_a_killed_save_left_and_nothing_else(tmp_path):
    mine = {tmp_path / name for name in ("case.json", ".0123456789ab.tmp", ".headrace-mine.tmp")}
    for path in mine:
        path.write_bytes(b"old")
    command = [sys.executable, "-c", _SLOW_SAVE, tmp_path / "case.json"]
    with subprocess.Popen(command, cwd=ROOT, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as slow:
        slow.stdout.readline()
        (scratch,) = set(tmp_path.iterdir()) - mine
        disk.write_bytes(tmp_path / "case.json", b"new")
        assert scratch.read_bytes() == b"slow"
        slow.kill()
        slow.wait()
    assert scratch.exists()
    disk.write_bytes(tmp_path / "case.json", b"newer")
    assert set(tmp_path.iterdir()) == mine


def test_a_save_survives_another_just_before_its_swap(tmp_path, monkeypatch):
    def after_another_save(scratch, target):
        monkeypatch.undo()
        disk.write_bytes(tmp_path / "second", b"2")
        return scratch.replace(target)

    monkeypatch.setattr(Path, "replace", after_another_save)
    disk.write_bytes(tmp_path / "first", b"1")
    assert {x.name: x.read_bytes() for x in tmp_path.iterdir()} == {"first": b"1", "second": b"2"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
def test_a_full_standard_output_gets_a_plain_message():
    with Path("/dev/full").open("wb") as full:
        command = [sys.executable, ROOT / "main.py", "methods"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, check=False)
    said = "Error: the output could not be written, as the disk is full\n"
    assert (done.returncode, done.stderr) == (2, said)
