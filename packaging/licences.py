"""Gathering the licence of everything in the portable folder, with an index."""

from __future__ import annotations

import json
import re
import shutil
import subprocess
import sys
import tarfile
import tomllib
from collections.abc import Iterator
from importlib.metadata import Distribution, distributions
from pathlib import Path
from typing import Any
from urllib.request import urlopen

_LICENCE = re.compile(r"(licen[cs]e|copying|notice|lgpl)[^/]*(?<!\.py)$", re.IGNORECASE)
# These are in pygame's wheels, but their licences are not even in its source. conda-forge has them.
UNLISTED_LIBRARIES = "harfbuzz", "libbrotlicommon", "sdl2_ttf"
_INTRODUCTION = """\
This folder holds the programs below. The licence texts of each are in the folder of its name.

The video encoder in imageio-ffmpeg is FFmpeg, under the GNU General Public License 3 (see ffmpeg).
It runs as a program of its own. Its file's name gives its version, and its source is at ffmpeg.org.
Whoever passes this folder on passes on that licence too.

"""


def write_licences(
    out: Path, packages: Path, environment: Path, copied: set[Path], tools: Path
) -> None:
    """`copied` are the files that were taken from the conda `environment`."""
    lines = []
    for record in _conda_packages(environment):
        if copied & set(map(Path, record["files"])):
            _copy_conda_licences(record, out / record["name"])
            lines.append(f"{record['name']} {record['version']}: {record['license']}")
    for wheel in distributions(path=[str(packages)]):
        _copy_wheel_licences(wheel, out / wheel.name)
        lines.append(f"{wheel.name} {wheel.version}: {_licence_name(wheel)}")
        if wheel.name == "pygame-ce":
            _fetch_pygames_libraries(wheel, out / wheel.name / "libraries", tools)
    records = {record["name"]: record for record in _conda_packages(tools)}
    _copy_conda_licences(records["readline"], out / "ffmpeg")  # which has the same licence
    if (environment / "python.exe").exists():
        _copy_conda_licences(records["distlib"], out / "distlib")
        lines.append(f"distlib (the launchers): {records['distlib']['license']}")
    index = _INTRODUCTION + "".join(f"{line}\n" for line in sorted(lines, key=str.lower))
    (out / "README.txt").write_text(index, encoding="utf-8")


def add_unlisted_licences(out: Path, libraries: Path) -> None:
    """Add to pygame's licences those of a conda environment with the `UNLISTED_LIBRARIES`."""
    for record in _conda_packages(libraries):
        _copy_conda_licences(record, out / "pygame-ce" / "libraries" / record["name"])


def _conda_packages(environment: Path) -> Iterator[dict[str, Any]]:
    for file in environment.glob("conda-meta/*.json"):
        yield json.loads(file.read_text(encoding="utf-8"))


def _copy_conda_licences(record: dict[str, Any], out: Path) -> None:
    texts = Path(record["extracted_package_dir"], "info", "licenses")
    if texts.is_dir():
        shutil.copytree(texts, out)
    elif record["license"] != "blessing":  # SQLite's word for the public domain
        sys.exit(f"Error: {record['name']} comes without its licence. Add that in licences.py.")


def _copy_wheel_licences(wheel: Distribution, out: Path) -> None:
    """Those of its fonts and bundled libraries too, wherever they lie."""
    texts = [file for file in wheel.files or () if _LICENCE.search(str(file))]
    if not texts:
        sys.exit(f"Error: {wheel.name} comes without its licence. Add that in licences.py.")
    out.mkdir(parents=True, exist_ok=True)
    for file in texts:
        # Flat names keep the paths within Windows' limit.
        parts = [part for part in file.parts[1:] if part != "licenses"]
        shutil.copy(file.locate(), out / "-".join(parts[-3:]))


def _licence_name(wheel: Distribution) -> str:
    metadata = wheel.metadata.json
    kinds = [each for each in metadata.get("classifier", []) if each.startswith("License")]
    classified = ", ".join(each.rpartition(" :: ")[2] for each in kinds)
    stated = str(metadata.get("license", "see its texts")).partition("\n")[0]
    return str(metadata.get("license_expression") or classified or stated)


def _fetch_pygames_libraries(wheel: Distribution, out: Path, tools: Path) -> None:
    """The licences of SDL and the other libraries in pygame's wheel are only in its source."""
    command = [str(tools / "bin/uv"), "pip", "compile", "--quiet", "--format", "pylock.toml", "-"]
    command += ["--python", str(tools / "bin/python")]
    lock = subprocess.check_output(command, input=f"{wheel.name}=={wheel.version}", text=True)
    source = tomllib.loads(lock)["packages"][0]["sdist"]["url"]
    out.mkdir()
    with urlopen(source) as response, tarfile.open(fileobj=response, mode="r|gz") as archive:
        for member in archive:
            if "/docs/licenses/" in member.name and (text := archive.extractfile(member)):
                (out / Path(member.name).name).write_bytes(text.read())
