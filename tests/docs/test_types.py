# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user's type checker sees."""

import re
import subprocess
import sys

from gnuradio import fbmc_oqam
from support import ROOT

PROGRAM = """\
from gnuradio import fbmc_oqam as f

profile = f.Profile.named("wide")
reveal_type(f.packet_receiver(profile).counters())
reveal_type(f.qam_mapper().nitems_read(0))
f.packet_transmitter(profile).set_mcs(3)
f.rayleigh_ar_channel().set_doppler("fast")
f.carrier_allocator("wide")
f.fade(profile, f.modulate(profile, [1])).sample
import numpy as np
f.synthesis_filterbank(256, profile.taps)
f.analysis_filterbank(256, f.phydyas(256))
f.Profile(prototype=f.hermite(256), occupied=np.arange(-50, 50))
f.rayleigh_ar_channel(np.arange(3), np.zeros(3))
f.true_channel(profile, f.delay_profile("EVA", 1e6)[0])
f.fade(profile, [1j], {"delays": np.arange(2), "powers_db": [0, -3]})
f.VssoReceiver(powers_db=np.zeros(4))
"""


def test_the_public_names_have_types(tmp_path):
    names = "".join(f"reveal_type(f.{name})\n" for name in fbmc_oqam.__all__)
    (tmp_path / "user.py").write_text(PROGRAM + names)
    line = [sys.executable, "-m", "mypy", "--cache-dir", ROOT / ".mypy_cache/user", "user.py"]
    said = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True).stdout
    assert re.findall(r"user.py:(\d+): error", said) == ["6", "7", "8", "9"], said
    counters, count, *public = re.findall(r'Revealed type is "(.*)"', said)
    assert re.sub(r"builtins\.", "", f"{counters} {count}") == "dict[str, int] int"
    assert len(public) == len(fbmc_oqam.__all__)
    assert [each for each in public if re.search(r"^Any|(\w:|->) Any", each)] == []
