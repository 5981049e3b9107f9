"""Pictures into an MP4 or GIF file, through the ffmpeg that imageio-ffmpeg carries."""

from __future__ import annotations

import contextlib
import errno
import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import IO

import imageio_ffmpeg
import pygame

from traffic_sim.errors import Failure
from traffic_sim.helpers.text import shown
from zrp_core.errors import InputError

# The frames themselves are tagged with their colours. ffmpeg 9 prefers their tags to its flags.
_TO_BT709 = (
    "scale=out_color_matrix=bt709,format=yuv420p,"
    "setparams=colorspace=bt709:color_primaries=bt709:color_trc=bt709"
)
_H264 = (
    "-vf", _TO_BT709, "-c:v", "libx264",
    "-preset", "veryfast", "-crf", "20", "-movflags", "+faststart",
    "-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "bt709",
)  # fmt: skip
_LOSSLESS = ("-c:v", "libx264rgb", "-preset", "ultrafast", "-qp", "0")


def encode(
    pictures: Iterable[pygame.Surface], size: tuple[int, int], fps: float, path: Path, *, gif: bool
) -> None:
    raw = ("-f", "rawvideo", "-pix_fmt", "rgb24", "-s", f"{size[0]}x{size[1]}", "-r", f"{fps}")
    frames = (pygame.image.tobytes(picture, "RGB") for picture in pictures)
    target = str(path.absolute())  # ffmpeg would take "-x" for a flag and "a:b" for a protocol
    if not gif:
        _ffmpeg(*raw, "-i", "-", *_H264, "-f", "mp4", target, frames=frames)
        return
    # One palette serves all frames. They wait for it on disk, where one pass would use memory.
    with tempfile.TemporaryDirectory() as folder:
        film, palette = f"{folder}/film.nut", f"{folder}/palette.png"
        _ffmpeg(*raw, "-i", "-", *_LOSSLESS, film, frames=frames)
        _ffmpeg("-i", film, "-vf", "palettegen", palette)
        painted = ("-i", film, "-i", palette, "-lavfi", "paletteuse=dither=bayer:bayer_scale=4")
        _ffmpeg(*painted, "-r", f"{fps}", "-f", "gif", target)


def _feed(pipe: IO[bytes], frames: Iterable[bytes]) -> bool:
    """False if ffmpeg stopped reading. Windows reports that as an invalid argument."""
    try:
        pipe.writelines(frames)
        pipe.close()
    except OSError as error:
        if not isinstance(error, BrokenPipeError) and error.errno != errno.EINVAL:
            raise
        return False
    return True


def _ffmpeg(*arguments: str, frames: Iterable[bytes] = ()) -> None:
    try:
        program = imageio_ffmpeg.get_ffmpeg_exe()
    except RuntimeError:
        raise Failure("ffmpeg was not found. Install it, or reinstall imageio-ffmpeg.") from None
    if os.environ.get("IMAGEIO_FFMPEG_EXE") and not shutil.which(program):
        raise InputError(
            f"IMAGEIO_FFMPEG_EXE is {shown(program, 200)}, which is no program. Correct that "
            "variable, or unset it to use the ffmpeg that comes with zrp-traffic."
        )
    with tempfile.TemporaryFile() as log:
        process = subprocess.Popen(
            [program, "-y", "-xerror", "-loglevel", "error", *arguments],
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=log,
        )
        assert process.stdin is not None
        try:
            complete = _feed(process.stdin, frames)
            process.wait()
        finally:
            process.kill()
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()
        log.seek(0)
        complaint = log.read(2000).decode(errors="replace").strip().partition("\n")[0]
    # Some versions report a full disk and still exit with 0.
    if process.returncode or complaint or not complete:
        stopped = signal.strsignal(-process.returncode) if process.returncode < 0 else None
        reason = complaint or stopped or f"it ended with status {process.returncode}"
        raise Failure(f"ffmpeg could not write the video: {reason}")
