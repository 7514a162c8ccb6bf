# SPDX-License-Identifier: GPL-3.0-or-later
"""The metadata of a SigMF recording, with the link profile in it."""

import dataclasses
import json
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ..design import checks
from ..design.profile import Profile
from .sample_formats import BY_SIGMF_DATATYPE, SampleFormat

MAX_BYTES = 32 << 20
_PROFILE_KEY = "fbmc_oqam:profile"


@dataclasses.dataclass(frozen=True)
class Metadata:
    sample_format: SampleFormat
    profile: Profile | None = None
    sample_rate: float | None = None
    dataset: str | None = None
    """The name of the data file, if it is not the usual one."""
    header_bytes: int = 0
    channels: int = 1
    """Antennas. Their samples take turns."""

    @property
    def instant_size(self) -> int:
        """Bytes in one sample of every channel."""
        return self.channels * self.sample_format.size

    def decode(self, data: bytes) -> NDArray[np.complex64]:
        """A row for each channel, of the instants that are whole in the data."""
        samples = self.sample_format.decode(data)
        return samples[: samples.size - samples.size % self.channels].reshape(-1, self.channels).T


def dumps(sample_format: SampleFormat, profile: Profile) -> bytes:
    document = {
        "global": {
            "core:datatype": sample_format.sigmf_datatype,
            "core:version": "1.0.0",
            "core:sample_rate": profile.sample_rate,
            "core:description": "FBMC/OQAM packets",
            "core:recorder": "gr-fbmc_oqam",
            "core:extensions": [{"name": "fbmc_oqam", "version": "1.0.0", "optional": True}],
            _PROFILE_KEY: profile.to_dict(),
        },
        "captures": [{"core:sample_start": 0}],
        "annotations": [],
    }
    return json.dumps(document, indent=2).encode() + b"\n"


def load(file: BinaryIO, name: str) -> Metadata:
    data = file.read(MAX_BYTES + 1)
    with checks.within(name):
        if len(data) > MAX_BYTES:
            raise ValueError("the metadata is larger than the limit of 32 MiB")
        try:
            return _parse(_document(data))
        except json.JSONDecodeError as error:
            raise ValueError(f"line {error.lineno} is not JSON: {error.msg}") from None
        except RecursionError:
            raise ValueError("the metadata is nested too deeply") from None


def _document(data: bytes) -> Any:
    try:
        return json.loads(data)
    except UnicodeDecodeError:  # A legacy code page can only be in text that is not read.
        return json.loads(data.decode(errors="replace"))


def _parse(document: Any) -> Metadata:
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise ValueError('there is no "global" object; SigMF metadata must have one')
    datatype = checks.choice("core:datatype", fields.get("core:datatype"), BY_SIGMF_DATATYPE)
    channels = checks.integer(
        "core:num_channels", fields.get("core:num_channels", 1), 1, 2, " (one for each antenna)"
    )
    rate, dataset = fields.get("core:sample_rate"), fields.get("core:dataset")
    if dataset is not None and (not isinstance(dataset, str) or set(dataset) & set("/\\\0")):
        raise ValueError(
            f"core:dataset is {checks.shown(dataset)}; it must name a file beside the metadata"
        )
    captures = document.get("captures")
    first = captures[0] if isinstance(captures, list) and captures else None
    skipped = first.get("core:header_bytes", 0) if isinstance(first, dict) else 0
    return Metadata(
        BY_SIGMF_DATATYPE[datatype],
        Profile.from_dict(fields[_PROFILE_KEY]) if _PROFILE_KEY in fields else None,
        None if rate is None else checks.number("core:sample_rate", rate, 0),
        dataset,
        checks.integer("core:header_bytes", skipped, 0, 1 << 20),
        channels,
    )
