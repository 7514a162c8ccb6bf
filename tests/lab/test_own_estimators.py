# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's estimator: in a sweep, on Dask, and in a flowgraph."""

import subprocess
import sys

import numpy as np
import pytest
from gnuradio import fbmc_oqam, gr
from gnuradio.fbmc_oqam import Profile, cli
from gnuradio.fbmc_oqam.lab.simulation.models.fbmc import Oqam
from lab_files import dask_cluster, read_curves
from scipy.ndimage import uniform_filter1d
from support import Sink, command, length_tags, noise, source_of

MINE = """\
import beside

def averaged(pilots, span=9):
    print("chatter")
    return beside.mean(pilots.readings, span)

def broken(pilots):
    return 1 / 0

def cheating(pilots, snr_db=0):
    return pilots.readings
"""
BESIDE = """\
from scipy.ndimage import uniform_filter1d

def mean(z, span):
    assert span not in {"a", "set", "has", "another", "order", "in", "each", "run"}
    return uniform_filter1d(z, span, axis=0)
"""
EXPERIMENT = """\
profile: narrow
measure: mse
trials: 3
curves: {plain: {estimator: ls, pilot_span: 1}}
sweep: {span: [1, 9]}
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "my code").mkdir()
    (tmp_path / "my code/mine.py").write_text(MINE)
    (tmp_path / "my code/beside.py").write_text(BESIDE)
    (tmp_path / "e.yml").write_text(EXPERIMENT)
    return tmp_path


def sweep(folder, function, *words):
    return command("sweep", "e.yml", f"--estimator=my code/mine.py:{function}", *words, cwd=folder)


def test_on_local_cores_and_on_dask_and_after_an_edit(folder):
    done = sweep(folder, "averaged")
    assert done.returncode == 0 and b"chatter" not in done.stdout and "warning" not in done.stderr
    curves = read_curves(folder / "results/e.csv")
    (_, one, *_), (_, nine, *_) = curves["averaged"]
    assert one == pytest.approx(curves["plain"][0, 1], 1e-5) and nine < one / 3

    with dask_cluster(folder, 1, cwd="/") as (cluster, _):
        sweep(folder, "averaged", "--out=dask", "--scheduler", cluster.scheduler_address)
    assert (folder / "dask/e.csv").read_bytes() == (folder / "results/e.csv").read_bytes()
    assert len({each.name for each in folder.glob("*/.points/*")}) == 3

    (folder / "my code/beside.py").write_text(BESIDE.replace("z, span, axis", "z, 1, axis"))
    sweep(folder, "averaged")
    assert read_curves(folder / "results/e.csv")["averaged"][1, 1] == one


CLASSES = """\
import dataclasses, enum, typing
from gnuradio.fbmc_oqam.lab.simulation.own_estimator import OwnEstimator

T = typing.TypeVar("T")

class Share(enum.Enum):
    ALL = 1

@dataclasses.dataclass
class Scaler(typing.Generic[T]):
    share: Share = Share.ALL

    def scaled(self, z: T) -> T:
        return z * self.share.value

print(OwnEstimator.of("mine", lambda pilots: Scaler().scaled(pilots.readings)).facts())
"""


def test_the_users_classes_give_the_same_key_in_every_run_until_they_are_edited(tmp_path):
    def key(text):
        (tmp_path / "script.py").write_text(text)
        return subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path)

    edits = [CLASSES.replace("ALL = 1", "ALL = 2"), CLASSES.replace("z * self", "z / self")]
    assert key(CLASSES) == key(CLASSES) not in map(key, edits)


def test_it_can_have_the_readings_that_our_filters_get_and_a_vain_sweep_is_named(tmp_path):
    keys = {"measure": "mse", "trials": 2, "known_noise": True, "pilot_span": 17}
    keys |= {"curves": {"mine": {"estimator": "raw"}}, "sweep": {"noise_error_db": [0, 9]}}
    with pytest.warns(UserWarning, match="swept value made no difference"):
        mine = fbmc_oqam.run_experiment(
            keys, {"raw": lambda x: x.readings}, out=tmp_path, workers=1
        )
    errors, count = np.sum([Oqam("mse", estimator="ls").trial(seed) for seed in (0, 1)], axis=0)
    assert mine["mine"].y == pytest.approx(errors / count, 1e-4)


def test_from_a_script_with_no_guard(folder):
    (folder / "script.py").write_text(
        "from gnuradio.fbmc_oqam import run_experiment\n"
        "share = 0\n"
        "keys = {'measure': 'mse', 'trials': 9, 'channel': 'awgn', 'sweep': {'snr_db': [9]}}\n"
        "print(run_experiment(keys, {'nothing': lambda x: share * x.readings})['nothing'].y)"
    )
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("[1.]\n", "")


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("broken", "broken raised ZeroDivisionError at {}/my code/mine.py, line 8: division by"),
        ("cheating", "has the argument snr_db"),
        ("averagd", "has no averagd (did you mean averaged?)"),
        ("beside", "must be a function"),
        ("", "it must be FILE.py:FUNCTION"),
    ],
)
def test_mistakes_get_one_line(folder, function, message):
    (folder / "e.yml").write_text("sweep: {snr_db: [1]}\nestimator: " + (function or "ls"))
    done = sweep(folder, function)
    assert done.returncode == 2 and message.format(folder) in done.stderr
    assert done.stderr.count("\n") == 1


@pytest.mark.parametrize("line", ["estimator: mine.py:f", "estimators: [mine.f]", "own: mine.py"])
def test_a_file_alone_loads_no_code(tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "mine.py").write_text("open('ran', 'w')\ndef f(pilots): pass")
    (tmp_path / "e.yml").write_text("sweep: {snr_db: [1]}\n" + line)
    assert cli.main(["sweep", "e.yml"]) == 2 and not (tmp_path / "ran").exists()


def averaged(pilots):
    return uniform_filter1d(pilots.readings, 9, axis=0), pilots.noise_variance / 9


def through_blocks(profile, vectors, block, tags=(), chunk=10**7):
    graph, equalizer = gr.top_block(), fbmc_oqam.interpolating_equalizer(profile)
    graph.connect(source_of(vectors, tags), block)
    for port in range(4):
        graph.connect((block, port), (equalizer, port))
    sinks = [
        Sink(graph, equalizer),
        Sink(graph, equalizer, 1, np.float32),
        Sink(graph, equalizer, 2),
    ]
    graph.run(chunk)
    return sinks[2].data


@pytest.mark.parametrize("pattern", ["comb", "scattered"])
@pytest.mark.parametrize("chunk", [3, 10**7])
def test_the_block_is_the_function_for_a_stream_and_for_bursts(pattern, chunk):
    profile = Profile(64, pilot_spacing=4, pilot_pattern=pattern)
    samples = fbmc_oqam.fade(
        profile, fbmc_oqam.modulate(profile, noise(0, 15000)), snr_db=20
    ).samples
    vectors = fbmc_oqam.demodulate(profile, samples)
    block = fbmc_oqam.custom_estimator(profile, averaged, 99, 65)
    expected = fbmc_oqam.equalize(profile, vectors, averaged).channel
    np.testing.assert_allclose(
        through_blocks(profile, vectors, block, (), chunk), expected, atol=1e-3
    )

    block = fbmc_oqam.custom_estimator(profile, averaged)
    found = through_blocks(
        profile, np.r_[vectors[:48], vectors[:80]], block, length_tags([48, 80]), chunk
    )
    each = [fbmc_oqam.equalize(profile, vectors[:rows], averaged).channel for rows in (48, 80)]
    np.testing.assert_array_equal(found, np.concatenate(each))


def test_a_function_that_fails_ends_the_flowgraph():
    block = fbmc_oqam.custom_estimator(Profile(), lambda pilots: 1 / 0, 64, 0)
    assert through_blocks(Profile(), noise(0, 999, 256), block).size == 0
