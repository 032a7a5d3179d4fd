import os

import pytest
from PySide6.QtWidgets import QMessageBox

import systems
from gui.shell.window import MainWindow
from gui.widgets import prompts
from gui.widgets.prompts import ask


def limit_in(path):
    return systems.load(path).thermal[0].p_max


def change_elsewhere(path):
    """In a second window, keeping the file's time as a copy might."""
    stamp, other = path.stat(), MainWindow()
    other.files.open(str(path))
    model = other.editors.thermal.model
    model.setData(model.index(0, 2), "555")
    assert other.files.save() and other.close()
    other.deleteLater()
    os.utime(path, ns=(stamp.st_atime_ns, stamp.st_mtime_ns))


@pytest.fixture(params=["case.json", "case.xlsx"])
def path(request, user, window, tmp_path):
    """An open file, with an edit that is not saved."""
    path = tmp_path / request.param
    systems.save(systems.load("dispatch-3"), path)
    user.menu("Open", path)
    user.type(window.editors.thermal.view, 0, "p_max", "590")
    return path


def test_saving_over_a_changed_file_asks(user, window, path):
    change_elsewhere(path)
    user.answers = [None, "Save anyway"]
    user.press("Ctrl+S")
    assert limit_in(path) == 555 and window.isWindowModified()
    assert "changed on disk" in user.questions[0]
    user.press("Ctrl+S", "Ctrl+S")
    assert (limit_in(path), len(user.questions)) == (590, 2)


def test_enter_at_the_question_keeps_both_versions(user, path, monkeypatch):
    def answer(box):
        assert isinstance(box, QMessageBox)
        user.press("Return")

    monkeypatch.setattr(prompts, "ask", ask)
    change_elsewhere(path)
    user.in_next_dialog(answer)
    user.menu("Save", path.with_stem("mine"))
    assert (limit_in(path), limit_in(path.with_stem("mine"))) == (555, 590)


def test_a_deleted_or_replaced_file_asks_and_a_touched_one_does_not(user, window, path):
    path.touch()
    user.press("Ctrl+S")
    assert user.questions == []
    path.unlink()
    user.answers = [None, None]
    user.press("Ctrl+S")
    assert "deleted" in user.questions[0] and not path.exists()
    systems.save(systems.load("cascade"), path)
    user.press("Ctrl+S")
    assert systems.load(path) == systems.load("cascade")


def test_saving_on_the_way_to_reopening_the_file_shows_what_was_saved(user, window, path):
    user.answers = ["Save"]
    user.menu("Open", path)
    assert window.document.case.thermal[0].p_max == 590


@pytest.mark.parametrize("is_changed", [True, False])
def test_recovered_edits_know_what_the_file_held(user, window, path, home, is_changed):
    window.files.recovery.keep()
    kept = next(home.glob("recovery/*.json")).read_bytes()
    user.open("cascade")
    if is_changed:
        change_elsewhere(path)
    (home / "recovery" / "crashed.json").write_bytes(kept)
    window.files.open_first(None, "cascade")
    user.answers = [None]
    user.press("Ctrl+S")
    assert (limit_in(path), len(user.questions)) == ((555, 1) if is_changed else (590, 0))


def restore_first_run(user):
    page = user.show(user.window.runs)
    user.click_row(page.table, 0)
    user.click(page.restore_button)


def test_another_cases_inputs_are_not_saved_over_the_open_file(user, window, tmp_path):
    mine, other, session = tmp_path / "mine.json", tmp_path / "other.json", window.session
    user.solve("textbook-pair")
    systems.save(systems.load("four-objectives"), mine)
    user.menu("Open", mine)
    user.choose_method("de")
    session.seed, session.weights = 5, {"cost": 1, "NOx": 1}
    restore_first_run(user)
    user.menu("Save", other)
    assert systems.load(mine) == systems.load("four-objectives")
    assert systems.load(other) == systems.load("textbook-pair")
    user.press("Ctrl+Z")
    assert (window.document.path, window.document.case) == (mine, systems.load(mine))
    assert (session.method, session.seed, session.weights) == ("de", 5, {"cost": 1, "NOx": 1})
    assert session.settings["auto"] == {} and window.windowTitle().startswith("mine.json")
    user.press("Ctrl+Y")
    assert (window.document.path, window.isWindowModified()) == (other, False)


def test_another_case_is_told_from_the_open_one_though_their_names_match(user, window, path):
    user.press("Ctrl+S")
    user.solve("dispatch-3")
    user.menu("Open", path)
    restore_first_run(user)
    assert window.document.path is None


def test_an_earlier_run_of_the_open_case_keeps_its_file(user, window, path):
    user.solve()
    user.type(window.editors.thermal.view, 0, "p_max", "580")
    restore_first_run(user)
    user.press("Ctrl+S")
    assert limit_in(path) == 590
