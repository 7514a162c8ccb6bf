#!/usr/bin/env bash
# SPDX-License-Identifier: GPL-3.0-or-later
# Usage, from the top of the checkout: tools/lint.sh VENV
set -euo pipefail
bin=$1/bin

"$bin/ruff" check .
"$bin/ruff" format --check .
"$bin/mypy"
find examples include lib python tests \( -name '*.h' -o -name '*.cc' \) -print0 |
    xargs -0 "$bin/clang-format" --dry-run --Werror
