# SPDX-License-Identifier: GPL-3.0-or-later
"""``fbmc-oqam sweep``."""

import argparse
from pathlib import Path

from . import lab_options


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("experiment", type=Path, metavar="EXPERIMENT.yml")
    lab_options.configure(parser)


def run(arguments: argparse.Namespace) -> int:
    lab_options.run_experiments([arguments.experiment], arguments)
    return 0
