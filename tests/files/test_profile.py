# SPDX-License-Identifier: GPL-3.0-or-later
import codecs
import contextlib
import json

import numpy as np
import pytest
import yaml
from gnuradio import fbmc_oqam
from gnuradio.fbmc_oqam import Profile
from hypothesis import assume, given
from hypothesis import strategies as st

TEXT = """\
# Café link
version: 1
subcarriers: 128
occupied: [[-40, -1], [1, 20], [31, 40]]
sample_rate: 3.84e6
pilot_spacing: 04
prototype: hermite
"""
EXPECTED = Profile(128, [[-40, -1], [1, 20], [31, 40]], 3_840_000, 4, "hermite")


@pytest.mark.parametrize(
    ("name", "M", "occupied", "rate", "pilots"),
    [
        ("default", 256, 192, 3.84e6, 24),
        ("narrow", 64, 48, 1e6, 12),
        ("wide", 2048, 1200, 30.72e6, 150),
        ("paper", 2048, 2048, 30.72e6, 1024),
    ],
)
def test_named_profiles(name, M, occupied, rate, pilots):
    profile = Profile.load(name.upper())
    assert (profile.subcarriers, profile.sample_rate) == (M, rate)
    assert (profile.occupied_carriers.size, profile.pilot_carriers.size) == (occupied, pilots)


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        codecs.BOM_UTF8 + TEXT.encode(),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.upper().encode(),
        TEXT.replace("_", "-").encode(),
        TEXT.replace(": ", ":\t").replace("\n", "\t\n").encode(),
        TEXT.replace(": ", ":\u00a0").replace("-", "\u2212").encode(),
    ],
)
def test_files_as_people_save_them(tmp_path, data):
    (tmp_path / "link.yml").write_bytes(data)
    assert Profile.load(tmp_path / "link.yml") == EXPECTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("pilot_spacng: 4", r"unknown key 'pilot_spacng' \(did you mean pilot_spacing\?\)"),
        ("pilot_spacing: 0", "pilot_spacing is 0; it must be between 2 and 96"),
        ("overlap: 3\nOverlap: 4", "line 2: Overlap is given twice"),
        ('sample_rate: "2e6"', "sample_rate is '2e6'; it must be a finite number, without quotes"),
        ("overlap: '4'", "overlap is '4'; it must be a whole number, without quotes"),
        ("sample_rate: 3,84e6", "sample_rate is '3,84e6'; it must be a finite number"),
        ("occupied:", "occupied has no value"),
        ("version: 2", "version is 2; .* the newest that this release reads"),
        ("", "the file has no settings"),
        ("occupied: [1, 2", "line 1: expected"),
        ("occupied: &a [*a]", "line 1 is repeated by an alias"),
        pytest.param("occupied: " + "[" * 5000, "nested too deeply", id="deep"),
        pytest.param("#" * (2**20 + 1), "larger than the limit of 1 MiB", id="large"),
    ],
)
def test_mistakes_are_named(tmp_path, text, message):
    (tmp_path / "link.yml").write_text(text)
    with pytest.raises(ValueError, match=f"link.yml: .*{message}"):
        Profile.load(tmp_path / "link.yml")


def test_a_file_can_start_from_a_named_profile():
    profile = Profile.from_dict({"base": "wide", "pilot_spacing": 4})
    assert profile == Profile(2048, 1200, 30.72e6, 4)


@pytest.mark.parametrize("profile", [EXPECTED, Profile(8, 6, 1, 2, fbmc_oqam.iota(8) * 3)])
def test_profiles_survive_yaml_and_json(tmp_path, profile):
    for dump in (yaml.safe_dump, json.dumps):
        (tmp_path / "link.yml").write_text(dump(profile.to_dict()))
        assert Profile.load(tmp_path / "link.yml") == profile
    assert np.linalg.norm(profile.taps) == pytest.approx(1)


@given(st.sets(st.integers(-32, 31), min_size=16), st.integers(2, 8))
def test_any_occupied_set_has_a_pilot_near_every_subcarrier(carriers, spacing):
    profile = None
    with contextlib.suppress(ValueError):
        profile = Profile(64, sorted(carriers), pilot_spacing=spacing)
    assume(profile)
    assert {*profile.pilot_carriers, *profile.data_carriers} == carriers
    assert np.abs(profile.data_carriers[:, None] - profile.pilot_carriers).min(1).max() < spacing
    assert fbmc_oqam.interpolating_equalizer(profile, taps=3).name() == "interpolating_equalizer"


@given(st.integers(0, len(TEXT)), st.binary(max_size=6))
def test_a_damaged_file_is_read_or_refused(tmp_path_factory, place, junk):
    path = tmp_path_factory.getbasetemp() / "damaged.yml"
    path.write_bytes(TEXT.encode()[:place] + junk + TEXT.encode()[place + 1 :])
    try:
        assert Profile.load(path).data_carriers.size > 0
    except ValueError as error:
        assert str(error).startswith(str(path))
