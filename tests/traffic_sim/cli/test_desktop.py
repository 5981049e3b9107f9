"""The launchers of the portable folder. `packaging/rehearse.py` double-clicks the real ones."""

import sys

import pytest

from traffic_sim.cli import desktop, view
from traffic_sim.viewer.commands import showing


@pytest.fixture
def double_click(monkeypatch, tmp_path):
    """Returns the exit status, the windows that were opened, and the texts of the boxes."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ZRP_TRAFFIC_DEBUG", raising=False)
    monkeypatch.setattr(desktop, "user_documents_path", lambda: tmp_path / "Dokumente für mich")
    apps, boxes = [], []
    monkeypatch.setattr(desktop, "tell_in_a_box", boxes.append)
    monkeypatch.setattr(view, "_show", lambda app, size: apps.append(app))

    def launch(launcher, *dropped):
        monkeypatch.setattr(sys, "argv", ["launcher", *dropped])
        with monkeypatch.context() as patch, pytest.raises(SystemExit) as stop:
            patch.setattr(sys, "stdout", None)  # as under pythonw.exe
            patch.setattr(sys, "stderr", None)
            launcher()
        return stop.value.code, apps, boxes

    yield launch
    for app in apps:
        app.session.close()


def test_a_dropped_file_is_shown_and_saved_in_the_users_documents(double_click, tmp_path, wait_for):
    (tmp_path / "-Meine Straße.toml").write_text("[road]\ncells = 77\n")
    status, [app], boxes = double_click(desktop.window, "-Meine Straße.toml")
    assert status == 0 and not boxes
    showing.save.does(app.controller)
    wait_for(lambda: app.session.notices)
    [saved] = (tmp_path / "Dokumente für mich" / "zrp-traffic").iterdir()
    assert "cells = 77" in saved.read_text("utf-8")
    assert app.session.notices[-1].detail == str(saved)


@pytest.mark.parametrize(
    ("launcher", "dropped", "words"),
    [
        (desktop.window, ["wrong.toml"], "line 2"),
        (desktop.kiosk, ["first-jam", "wrong.toml"], "line 2"),
        (desktop.window, ["gone.toml"], "gone.toml"),
        (desktop.window, ["first-jam"] * 3, "Drop more on the kiosk"),
    ],
)
def test_an_error_comes_in_one_box(double_click, tmp_path, launcher, dropped, words):
    (tmp_path / "wrong.toml").write_text("[road]\nlength = 900\n")
    status, apps, [box] = double_click(launcher, *dropped)
    assert status == 2 and not apps and words in box
