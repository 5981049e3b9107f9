"""What the portable folder takes from conda-forge's Python, on each platform."""

from __future__ import annotations

from typing import NamedTuple

# Later versions call two functions that Wine 8 lacks, and so could not be tested as they are built.
PYTHON = "3.11"


class Platform(NamedTuple):
    conda: str  # its name for micromamba
    wheels: str  # and for uv
    folders: tuple[str, ...]  # of the standard library
    files: dict[str, str]  # a pattern of other files, and the folder that they go to
    packages: str  # the folder for the wheels


_WINDOWS_LIBRARIES = "ffi-*", "libbz2", "libcrypto-*", "libexpat", "liblzma", "libssl-*", "sqlite3"
_LINUX_LIBRARIES = "crypto", "expat", "ffi", "lzma", "sqlite3", "ssl", "uuid", "z"

PLATFORMS = {
    "windows": Platform(
        "win-64",
        "x86_64-pc-windows-msvc",
        ("DLLs", "Lib"),
        # Only an activated conda environment finds the libraries where conda keeps them.
        {"python*.exe": ".", "*.dll": "."}
        | {f"Library/bin/{name}.dll": "DLLs" for name in _WINDOWS_LIBRARIES},
        "Lib/site-packages",
    ),
    "linux": Platform(
        "linux-64",
        "x86_64-manylinux_2_28",
        (f"lib/python{PYTHON}",),
        {f"bin/python{PYTHON}": "bin", "lib/libbz2.so.1.0": "lib"}
        | {f"lib/lib{name}.so.?": "lib" for name in _LINUX_LIBRARIES},
        f"lib/python{PYTHON}/site-packages",
    ),
}
