"""Saved state as one NumPy archive: a JSON value and plain numeric arrays. Nothing is pickled."""

from __future__ import annotations

import json
import math
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from traffic_sim.helpers.text import option
from traffic_sim.storage.records import FORMAT, check_format, damaged
from zrp_core.errors import InputError

Saved = tuple[dict[str, Any], dict[str, NDArray[Any]]]
CHECKPOINT = "checkpoint.npz"  # of a run
_VALUES = "values.json"


def check_interval(seconds: float) -> None:
    if not 0 < seconds < math.inf:
        raise InputError(
            f"{option('checkpoint_every')} must be a positive number of seconds, not {seconds:g}."
        )


def write_saved(
    file: IO[bytes], values: Mapping[str, Any], arrays: Mapping[str, NDArray[Any]]
) -> None:
    """Equal states give equal bytes, and no array is copied on the way."""
    record = {"format": FORMAT, "arrays": list(arrays), "values": values}
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr(zipfile.ZipInfo(_VALUES), json.dumps(record))
        for name, array in arrays.items():
            array = np.ascontiguousarray(array)
            header = np.lib.format.header_data_from_array_1_0(array)
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array_header_1_0(member, header)
                member.write(array.reshape(-1).view(np.uint8).data)


def read_saved(
    source: Path | IO[bytes], path: Path, advice: str, *, values_only: bool = False
) -> Saved:
    """The inverse of `write_saved`. If the data is damaged, the message names `path`."""
    try:
        with zipfile.ZipFile(source) as archive:
            record = json.loads(archive.read(_VALUES))
            check_format(record, path)
            arrays = {}
            for name in () if values_only else record["arrays"]:
                with archive.open(f"{name}.npy") as member:
                    arrays[name] = np.lib.format.read_array(member, allow_pickle=False)
                    if member.read(1):  # reaching the end is what compares the checksum
                        raise ValueError(name)
            return dict(record["values"]), arrays
    except (InputError, PermissionError):
        raise
    except Exception:  # zipfile and numpy raise a dozen kinds, by where the damage lies
        raise damaged(path, "the checkpoint is cut off or fails its checksum", advice) from None
