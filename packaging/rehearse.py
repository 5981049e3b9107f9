"""Use a portable zip as a teacher and a researcher would, and say how long its first start takes.

    python packaging/rehearse.py FOLDER.zip

It needs Xvfb, xdotool and Pillow, and for Windows' zip also Wine. The folder is unpacked under a
name with spaces and accents, made read-only, and later moved. Another Python's settings are in the
way, and the home folder and Wine's prefix are new.
"""

from __future__ import annotations

import json
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable
from pathlib import Path

from PIL import Image, ImageChops, ImageGrab

WINE = Path(__file__).resolve().parents[1] / ".ci" / "wine"
_PATIENCE = 120  # seconds
_ROAD = 400, 100, 900, 160  # pixels through which cars drive, and where the splash has nothing
_FIND_WINDOW = "search", "--onlyvisible", "--name", "--class", "zrp-traffic$"
_SEED_1_HOPS = 649_097  # of the run below, on Linux
_RUN = "run roadworks --time 30000 --seed 1 --no-plot"


class Desk:
    """A user's machine with the folder on it, and a screen."""

    def __init__(self, archive: Path, scratch: Path, display: str) -> None:
        self.home, self.display = scratch / "Frau Müller", display
        (self.home / "Documents").mkdir(parents=True)
        self.folder = _unpack(archive, scratch / "Clé USB (1)")
        self.windows = (self.folder / "zrp-traffic.cmd").exists()
        self._variables = {
            "PATH": os.environ["PATH"],
            "LANG": "C.UTF-8",
            "HOME": str(self.home),
            "DISPLAY": display,
            "WINEPREFIX": str(scratch / "prefix"),
            "PYTHONHOME": str(scratch),
            "PYTHONPATH": str(scratch),
        }
        (scratch / "numpy.py").write_text("raise SystemExit('This is another Python.')")
        if self.windows:
            self.start(WINE, "cmd", "/c", "exit").communicate()

    def start(self, *command: str | Path) -> subprocess.Popen[bytes]:
        # Root would write to the read-only folder all the same.
        humble = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
        pipe = subprocess.PIPE
        return subprocess.Popen(
            [*humble, *command], stdin=pipe, stdout=pipe, stderr=pipe, env=self._variables,
            cwd=self.home,
        )  # fmt: skip

    def double_click(self, launcher: str, *dropped: str) -> subprocess.Popen[bytes]:
        if self.windows:
            return self.start(WINE, self.folder / f"{launcher}.exe", *dropped)
        return self.start(self.folder / launcher, *dropped)

    def type_in_terminal(self, line: str) -> subprocess.Popen[bytes]:
        if not self.windows:
            return self.start("sh", "-c", f'exec "{self.folder}/zrp-traffic" {line}')
        # A batch file keeps the quotes, which Wine would escape on a command line.
        program = f"Z:{self.folder}/zrp-traffic.cmd".replace("/", "\\")
        (self.home / "typed.cmd").write_text(f'@call "%PROGRAM%" {line}\r\n', encoding="ascii")
        self._variables["PROGRAM"] = program
        return self.start(WINE, "cmd", "/c", "typed.cmd")

    def xdotool(self, *words: str) -> bytes:
        command = ["xdotool", *words]
        return subprocess.run(command, env=self._variables, capture_output=True).stdout

    def screen(self) -> Image.Image:
        return ImageGrab.grab(xdisplay=self.display)

    def cars_move(self) -> bool:
        before = self.screen().crop(_ROAD)
        time.sleep(0.1)
        drawn = len(before.getcolors(10**6) or ()) > 50
        return drawn and bool(ImageChops.difference(before, self.screen().crop(_ROAD)).getbbox())

    def saved(self, name: str) -> list[Path]:
        """Wine keeps a user's Documents in its prefix, unless it links them to the home folder."""
        return list(self.home.parent.glob(f"**/Documents/zrp-traffic/{name}"))

    def kill(self, command: subprocess.Popen[bytes]) -> None:
        """Under Wine, the program is a child of the terminal, so all are ended."""
        if self.windows:
            subprocess.run(["wineserver", "--kill"], env=self._variables)
        command.kill()
        command.communicate()


def _unpack(archive: Path, place: Path) -> Path:
    """Unpack it with each file's permissions, but for that to write."""
    with zipfile.ZipFile(archive) as packed:
        packed.extractall(place)
        for member in packed.infolist():
            (place / member.filename).chmod(member.external_attr >> 16 & 0o555)
    return next(place.iterdir())


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.perf_counter() + _PATIENCE
    while not condition():
        expect(time.perf_counter() < deadline, what)
        time.sleep(0.02)


def expect(condition: object, what: str) -> None:
    if not condition:
        sys.exit(f"Failed: {what}")


def finish(process: subprocess.Popen[bytes], status: int = 0) -> bytes:
    out, err = process.communicate(timeout=_PATIENCE)
    expect(process.returncode == status, f"status {process.returncode}, not {status}: {err!r}")
    return out


def watch(desk: Desk, launcher: str, *dropped: str) -> tuple[subprocess.Popen[bytes], float]:
    """Open a window, and return it with the seconds until its cars moved."""
    began, window = time.perf_counter(), desk.double_click(launcher, *dropped)
    wait_for(desk.cars_move, f"cars move after {launcher}")
    seconds = time.perf_counter() - began
    desk.xdotool(*_FIND_WINDOW, "windowfocus", "sleep", "1")  # as a window manager would
    return window, seconds


def quit_window(desk: Desk, window: subprocess.Popen[bytes]) -> None:
    desk.xdotool("key", "ctrl+q")
    finish(window)


def as_a_teacher(desk: Desk) -> None:
    window, seconds = watch(desk, "Open the window")
    print(f"First start: cars move after {seconds:.1f} s", flush=True)
    # What if?, then Roadworks, then a place on road B.
    for x, y in (("400", "680"), ("560", "680"), ("950", "125")):
        desk.xdotool("mousemove", x, y, "click", "1", "sleep", "3")
    desk.xdotool("key", "F12", "ctrl+s")
    wait_for(lambda: desk.saved("*.png") and desk.saved("*.toml"), "files in Documents")
    quit_window(desk, window)
    session = desk.saved("*.toml")[0]
    expect("[[second.step]]\n" in session.read_text("utf-8"), "the road is split")
    expect('"roadworks"' in session.read_text("utf-8"), "a tap sets up roadworks")

    shutil.copy(session, desk.home / "Meine Straße.toml")
    window, seconds = watch(desk, "Open the window", "Meine Straße.toml")
    print(f"Second start, with a dropped file: {seconds:.1f} s", flush=True)
    quit_window(desk, window)
    quit_window(desk, watch(desk, "Start the kiosk")[0])

    (desk.home / "wrong.toml").write_text("[road]\nlength = 900\n")
    box = desk.double_click("Open the window", "wrong.toml")
    wait_for(lambda: desk.xdotool(*_FIND_WINDOW), "a box for the error")
    desk.xdotool("sleep", "1", *_FIND_WINDOW, "windowfocus", "sleep", "1", "key", "Return")
    finish(box, 2)


def as_a_researcher(desk: Desk) -> None:
    home = desk.home
    for name in ("a jam.mp4", "a jam.gif"):
        finish(desk.type_in_terminal(f'video one-driver --seconds 1 --out "{name}"'))
        expect((home / name).stat().st_size > 20_000, f"{name} is written")

    finish(desk.type_in_terminal(f"{_RUN} --out whole --json > printed.json"))
    hops = json.loads((home / "printed.json").read_bytes())["hops"]
    expect(hops == _SEED_1_HOPS, f"seed 1 makes {_SEED_1_HOPS} hops, as on Linux, not {hops}")

    long_run = "run --cells 3000 --time 300000 --seed 1 --no-plot"
    killed = desk.type_in_terminal(f"{long_run} --checkpoint-every 0.1 --out cut")
    wait_for((home / "cut" / "checkpoint.npz").exists, "a checkpoint")
    desk.kill(killed)
    expect(not (home / "cut" / "summary.json").exists(), "the run is killed before its end")
    finish(desk.type_in_terminal("resume cut --no-plot"))
    finish(desk.type_in_terminal(f"{long_run} --out uncut"))
    tables = {(home / name / "series.csv").read_bytes() for name in ("cut", "uncut")}
    expect(len(tables) == 1, "a resumed run gives the same table")

    sweep = "sweep --vary density=0.1:0.9:5 --time 500 --workers 2 --format parquet --out diagram"
    expect(b"5 runs" in finish(desk.type_in_terminal(sweep)), "a sweep prints its table")
    expect((home / "diagram" / "results.parquet").exists(), "a sweep writes Parquet")

    _write_readings(home / "readings.csv")
    finish(desk.type_in_terminal("fit readings.csv --resamples 20 --out fitted"))
    finish(desk.type_in_terminal("run fitted --time 100"))


def _write_readings(path: Path) -> None:
    """Made-up ones, round a triangular diagram."""
    lines = ["density (veh/km),flow (veh/h)"]
    for row in range(400):
        density = 2 + row / 4
        flow = min(100 * density, 18 * (133 - density)) * (1 + 0.05 * math.sin(row))
        lines.append(f"{density},{flow:.0f}")
    path.write_text("\n".join(lines))


def main() -> None:
    if len(sys.argv) != 2 or not zipfile.is_zipfile(sys.argv[1]):
        sys.exit("Name one zip that packaging/portable.py has made.")
    command = "Xvfb", "-displayfd", "1", "-screen", "0", "1280x720x24", "-noreset"
    with (
        tempfile.TemporaryDirectory() as scratch,
        subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as screen,
    ):
        assert screen.stdout is not None
        try:
            desk = Desk(Path(sys.argv[1]), Path(scratch), f":{screen.stdout.readline().strip()}")
            as_a_teacher(desk)
            desk.folder.parent.rename(Path(scratch, "moved"))
            desk.folder = Path(scratch, "moved", desk.folder.name)
            as_a_researcher(desk)
        finally:
            screen.terminate()  # which ends any window that is left
    print("The folder works.")


if __name__ == "__main__":
    main()
