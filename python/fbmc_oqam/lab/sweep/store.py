# SPDX-License-Identifier: GPL-3.0-or-later
"""A folder with one small file for each point that has been worked out."""

import json
from pathlib import Path

from ... import __version__
from ...files.atomic import replacing
from ..simulation.models import Tally
from .monte_carlo import Estimate

FORMAT_VERSION = 1


class FinishedPoints:
    def __init__(self, out: Path) -> None:
        self.folder = out / ".points"
        self.other_releases: dict[str, str] = {}
        """For each key that has been got, the release that stored it, unless it is this one."""

    def get(self, key: str) -> Estimate | None:
        path = self.folder / f"{key}.json"
        try:
            stored = json.loads(path.read_bytes())
            version = int(stored["version"])
            if version <= FORMAT_VERSION:
                tallies = [Tally(x + 0, total + 0) for x, total in stored.get("tallies", [])]
                found = Estimate(*(stored[name] + 0 for name in Estimate._fields[:-1]))
                if stored.get("release") != __version__:
                    self.other_releases[key] = str(stored.get("release", "unknown"))
                return found._replace(tallies=tallies)
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None  # It is worked out again.
        raise ValueError(f"{path} has version {version}; this release reads up to {FORMAT_VERSION}")

    def put(self, key: str, estimate: Estimate) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        stored = {"version": FORMAT_VERSION, "release": __version__, **estimate._asdict()}
        with replacing(self.folder / f"{key}.json") as file:
            file.write(json.dumps(stored).encode())
