# SPDX-License-Identifier: GPL-3.0-or-later
"""Impossible parameters are refused at construction, with the value and the rule."""

import numpy as np
import pytest
from gnuradio import fbmc_oqam as f

P = f.Profile()
TAPS = f.phydyas(8)

CASES = [
    (lambda: f.oqam_preprocessor(7), "M is 7; it must be even"),
    (lambda: f.oqam_postprocessor(-2), "M is -2; .* between 4 and 32768"),
    (lambda: f.oqam_preprocessor(4.5), "M is 4.5; it must be a whole number"),
    (lambda: f.oqam_preprocessor(2**40), "M is 1099511627776"),
    (lambda: f.synthesis_filterbank(32770, TAPS), "M is 32770"),
    (lambda: f.synthesis_filterbank(64, TAPS), "31 taps; with M = 64 it must have between 63"),
    (lambda: f.analysis_filterbank(8, []), r"taps is \[\]; it must be a list of real"),
    (lambda: f.analysis_filterbank(8, TAPS * 1j), "must be a list of real numbers"),
    (lambda: f.analysis_filterbank(8, TAPS * np.nan), r"taps\[0\] is nan; it must be finite"),
    (lambda: f.analysis_filterbank(8, TAPS * 0), "every tap is 0"),
    (lambda: f.analysis_filterbank(8, range(32)), "tap 0 is 0 and tap 31 is 31; .* symmetric"),
    (lambda: f.phydyas(8, 9), "K is 9; it must be between 2 and 8"),
    (lambda: f.root_raised_cosine(8, 4, 2), "rolloff is 2; it must be between 0.01 and 1"),
    (lambda: f.qam_mapper(3), "bits_per_symbol is 3; it must be 2, 4, 6 or 8"),
    (lambda: f.qam_demapper("qpsk"), "bits_per_symbol is 'qpsk'"),
    (lambda: f.carrier_allocator(256), "profile is 256; it must be a Profile"),
    (lambda: f.rayleigh_ar_channel([0, 1], [0]), "one value for each of the 2 delays"),
    (lambda: f.rayleigh_ar_channel([-1], [0]), r"delays\[0\] is -1; .* between 0 and 65536"),
    (lambda: f.rayleigh_ar_channel(doppler=70), "doppler is 70; .* cycles per sample"),
    (lambda: f.rayleigh_ar_channel(doppler=np.nan), "doppler is nan; it must be a finite"),
    (lambda: f.rayleigh_ar_channel(noise_variance=-1), "noise_variance is -1"),
    (lambda: f.rayleigh_ar_channel(k_factor=-3), "k_factor is -3; it must be 0 or more"),
    (lambda: f.rayleigh_ar_channel(seed=-1), "seed is -1"),
    (lambda: f.rayleigh_ar_channel(gain_interval=0), "gain_interval is 0; it must be 1 or more"),
    (lambda: f.idealised_subcarrier_channel(3), "M is 3"),
    (lambda: f.delay_profile("EVB", 1e6), "'EVB'; it must be one of flat, EPA"),
    (lambda: f.dual_kalman_estimator(P, "kalman"), "did you mean dual_kalman"),
    (lambda: f.dual_kalman_estimator(P, order=0), "order is 0; it must be between 1 and 64"),
    (lambda: f.dual_kalman_estimator(P, step_size=2), "step_size is 2; .* below 2"),
    (lambda: f.dual_kalman_estimator(P, drive_forgetting=1), "drive_forgetting is 1; it must be"),
    (lambda: f.packet_receiver(P, drive_forgetting=0), "drive_forgetting is 0; it must be above"),
    (lambda: f.TrackingReceiver(drive_forgetting=-1), "drive_forgetting is -1; it must be above"),
    (lambda: f.estimate_pilots([[1, 2]], weights=[1, -1]), "weights is .* between 0 and"),
    (lambda: f.estimate_pilots([[1, 2]], weights=[1, 2, 3]), "weights has shape .3,.; it must fit"),
    (lambda: f.dual_kalman_estimator(P, forgetting=0), "forgetting is 0; it must be above 0"),
    (lambda: f.dual_kalman_estimator(P, pilot_span=4), "pilot_span is 4; it must be odd"),
    (lambda: f.interpolating_equalizer(P, "cubic"), "interpolation is 'cubic'; .* one of"),
    (lambda: f.interpolating_equalizer(P, taps=2), "taps is 2; it must be odd"),
    (lambda: f.estimate_pilots(np.ones(4), "ls"), r"shape \(4,\); it must be \(symbols, pilots"),
    (lambda: f.estimate_pilots(np.ones((4, 0)), "ls"), "there are 0 pilots"),
    (lambda: f.estimate_pilots([["a"]], "ls"), "array of numbers"),
    (lambda: f.estimate_pilots([[1]], "ls", -1), "noise_variance is -1"),
    (lambda: f.Profile(pilot_spacing=0), r"is 0; it must be between 2 and 96 \(half of the occ"),
    (lambda: f.Profile(255), "subcarriers is 255; it must be even"),
    (lambda: f.Profile(occupied=300), "occupied is 300; it must be between 4 and 256"),
    (lambda: f.Profile(occupied=[[0, 128]]), r"occupied\[0\] is 128; .* between -128 and 127"),
    (lambda: f.Profile(occupied=[[9, 1]]), "must run upwards"),
    (lambda: f.Profile(occupied=[-96, 96]), r"a range is written \[\[first, last\]\]"),
    (lambda: f.Profile(occupied=[0, 9, 20, 40], pilot_spacing=2), "leaves only pilots"),
    (lambda: f.Profile(sample_rate=0), "sample_rate is 0"),
    (lambda: f.Profile(prototype=[1, 2]), "the prototype has 2 taps"),
]


@pytest.mark.parametrize(("make", "message"), CASES, ids=[message for _, message in CASES])
def test_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()
