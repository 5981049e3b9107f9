"""Build a folder that runs zrp-traffic with nothing installed, and its zip.

    python packaging/portable.py --platform windows --out FOLDER

It runs on Linux, for either platform, and needs micromamba and a network. The folder holds
conda-forge's Python and the wheels that this platform would choose. Nothing is frozen, because
numba keeps its compiled code by the source files that it came from.
"""

from __future__ import annotations

import argparse
import io
import os
import shutil
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from licences import UNLISTED_LIBRARIES, add_unlisted_licences, write_licences
from platforms import PLATFORMS, PYTHON, Platform

HERE = Path(__file__).resolve().parent
PROJECT = HERE.parent
# Parts of Python and of the wheels that the program never uses.
_UNUSED_BY_PYTHON = (
    "site-packages", "__pycache__", "test", "idlelib", "tkinter", "turtledemo", "ensurepip",
    "lib2to3", "config-3*", "_test*", "_ctypes_test*", "xx*", "_xx*", "_tkinter*", "readline.*",
    "_curses*", "_crypt.*", "nis.*", "*.pdb", "*.ico",
)  # fmt: skip
_UNUSED_IN_WHEELS = (
    "bin", "**/tests", "pyarrow/include", "pyarrow/src", "pygame/examples", "**/*.lib", "**/*.a",
    "**/*.pyi", "*.dist-info/direct_url.json", "pygame/docs", "pygame/mixer*", "pygame/pypm*",
)  # fmt: skip
_SOUND_LIBRARIES = (
    "SDL2_mixer", "FLAC", "fluidsynth", "mpg123", "ogg", "opus", "portmidi", "sndfile", "vorbis",
    "wavpack", "xmp", "asound",
)  # fmt: skip
_LAUNCHERS = {"Open the window": "window", "Start the kiosk": "kiosk"}  # in traffic_sim.cli.desktop


def run(*command: str | Path) -> None:
    subprocess.run([str(word) for word in command], check=True)


def conda_environment(place: Path, *packages: str, platform: str = "") -> Path:
    """Install packages of conda-forge, by default for this machine."""
    target = ["--platform", platform] if platform else []
    run(
        "micromamba", "create", "--quiet", "--yes", "--channel", "conda-forge",
        "--override-channels", "--root-prefix", place.parent / "conda", "--prefix", place,
        *target, *packages,
    )  # fmt: skip
    return place


def copy_python(environment: Path, python: Path, platform: Platform) -> set[Path]:
    """Copy the interpreter and its library, and return the files that came from other packages too.

    Links become plain files, since neither a zip nor a USB stick can hold one.
    """
    unused = shutil.ignore_patterns(*_UNUSED_BY_PYTHON)
    for folder in platform.folders:
        shutil.copytree(environment / folder, python / folder, ignore=unused)
    copied = set()
    for pattern, place in platform.files.items():
        found = list(environment.glob(pattern))
        if not found:
            sys.exit(f"Error: This Python has no {pattern}. Bring platforms.py up to date.")
        (python / place).mkdir(exist_ok=True)
        for file in found:
            shutil.copy(file, python / place)
            copied.add(file.relative_to(environment))
    return copied


def install_wheels(tools: Path, packages: Path, platform: Platform, *wanted: str | Path) -> None:
    """Unpack wheels for the platform. Unlike pip, uv heeds the markers of another system."""
    run(
        tools / "bin/uv", "pip", "install", "--quiet", "--python", tools / "bin/python",
        "--python-platform", platform.wheels, "--only-binary", ":all:", "--link-mode", "copy",
        "--target", packages, *wanted,
    )  # fmt: skip


def trim(packages: Path) -> None:
    sounds = [f"pygame*/*{name}*" for name in _SOUND_LIBRARIES]
    for pattern in (*_UNUSED_IN_WHEELS, *sounds):
        for path in list(packages.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)


def compile_modules(tools: Path, python: Path) -> None:
    """A read-only folder could not keep its bytecode. It is not tied to the files' times, which
    unpacking changes."""
    run(
        tools / "bin/python", "-I", "-W", "ignore", "-m", "compileall", "-qq", "-j", "0",
        "--invalidation-mode", "unchecked-hash", "-s", python, python,
    )  # fmt: skip


def write_windows_launchers(folder: Path, tools: Path) -> None:
    """Each is distlib's small program, which pip also uses, with a script behind it.

    -I makes Python ignore the settings and packages of any other Python on the machine.
    """
    (stub,) = tools.glob("lib/python3.??/site-packages/distlib/w64.exe")
    shebang = b"#!<launcher_dir>\\python\\pythonw.exe -I\r\n"
    for name, function in _LAUNCHERS.items():
        script = io.BytesIO()
        with zipfile.ZipFile(script, "w") as archive:
            archive.writestr("__main__.py", _script(function))
        (folder / f"{name}.exe").write_bytes(stub.read_bytes() + shebang + script.getvalue())
    command = b'@"%~dp0python\\python.exe" -I -m traffic_sim.cli %*\r\n'
    (folder / "zrp-traffic.cmd").write_bytes(command)


def write_linux_launchers(folder: Path) -> None:
    arguments = {name: f"-c '{_script(function)}'" for name, function in _LAUNCHERS.items()}
    for name, words in (arguments | {"zrp-traffic": "-m traffic_sim.cli"}).items():
        python = f'"$(dirname "$(readlink -f "$0")")/python/bin/python{PYTHON}"'
        (folder / name).write_text(f'#!/bin/sh\nexec {python} -I {words} "$@"\n', encoding="utf-8")
        (folder / name).chmod(0o755)


def _script(function: str) -> str:
    return f"from traffic_sim.cli import desktop; desktop.{function}()"


def build(folder: Path, platform: Platform, scratch: Path) -> None:
    python = folder / "python"
    packages = python / platform.packages
    print("Fetching Python", flush=True)
    tools = conda_environment(scratch / "tools", f"python={PYTHON}", "uv", "distlib")
    environment = conda_environment(scratch / "target", f"python={PYTHON}", platform=platform.conda)
    copied = copy_python(environment, python, platform)
    print("Fetching the wheels", flush=True)
    uv, wheels = tools / "bin/uv", scratch / "wheels"
    run(uv, "build", "--quiet", "--wheel", "--python", tools / "bin/python", "-o", wheels, PROJECT)
    install_wheels(tools, packages, platform, *wheels.glob("*.whl"))
    write_licences(folder / "licences", packages, environment, copied, tools)
    libraries = conda_environment(scratch / "libraries", "--no-deps", *UNLISTED_LIBRARIES)
    add_unlisted_licences(folder / "licences", libraries)
    trim(packages)
    print("Compiling the modules", flush=True)
    compile_modules(tools, python)
    shutil.copytree(PROJECT / "scenarios", folder / "scenarios")
    shutil.copy(HERE / "start.html", folder / "Read me first.html")
    if platform is PLATFORMS["windows"]:
        write_windows_launchers(folder, tools)
    else:
        write_linux_launchers(folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--platform", required=True, choices=PLATFORMS)
    parser.add_argument("--out", required=True, type=Path, help="A new or empty folder.")
    arguments = parser.parse_args()
    out = arguments.out.resolve()
    archive = out.with_name(f"{out.name}.zip")
    if out.exists() and (not out.is_dir() or any(out.iterdir())):
        parser.error(f"{out} exists already. Name a new or empty folder.")
    if archive.exists():
        parser.error(f"{archive} exists already. Remove it, or name another folder.")
    if sys.platform != "linux" or not shutil.which("micromamba"):
        parser.error("This needs Linux, with micromamba on the PATH.")
    out.parent.mkdir(parents=True, exist_ok=True)
    # The folder gets its name only when it is complete.
    with tempfile.TemporaryDirectory(prefix=".building-", dir=out.parent) as place:
        whole = Path(place, "whole")
        try:
            build(whole / out.name, PLATFORMS[arguments.platform], Path(place))
        except subprocess.CalledProcessError as error:
            sys.exit(f"Error: {Path(error.cmd[0]).name} failed, for the reason above.")
        print("Packing the zip", flush=True)
        os.replace(shutil.make_archive(f"{place}/packed", "zip", whole, out.name), archive)
        os.replace(whole / out.name, out)
    size = sum(file.stat().st_size for file in out.rglob("*") if file.is_file())
    print(f"Wrote {out} ({size / 1e6:.0f} MB), and its zip ({archive.stat().st_size / 1e6:.0f} MB)")


if __name__ == "__main__":
    main()
