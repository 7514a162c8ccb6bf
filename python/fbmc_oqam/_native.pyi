# SPDX-License-Identifier: GPL-3.0-or-later
# The C++ extension, built from bindings/.
from typing import Any

def __getattr__(name: str) -> Any: ...
