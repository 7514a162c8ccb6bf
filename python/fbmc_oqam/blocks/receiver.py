# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel estimator and the equalizer."""

from .. import _native
from ..design import checks, receiver
from ..design.profile import Profile, carrier_plan
from . import LENGTH_TAG, Block


def dual_kalman_estimator(
    profile: Profile,
    method: str = receiver.DEFAULT_METHOD,
    noise_variance: float | None = None,
    *,
    order: int = 2,
    step_size: float = 0.5,
    forgetting: float = 0.1,
    bound: float = 2.0,
    drive_forgetting: float | None = None,
    pilot_span: int = 17,
    waveform: str = "oqam",
    length_tag: str = LENGTH_TAG,
) -> Block:
    """Estimates the channel at the pilots of vectors of M values.

    The outputs suit the inputs of ``interpolating_equalizer``: the vectors, unchanged; the
    estimates; their error variances; and the noise variance. The last two are optional. The
    message port ``model`` gives a dictionary of what has been learned every 64 vectors.

    Args:
        profile: The link's profile.
        method: ``dual_kalman_smoother``, ``dual_kalman``, ``dual_hinf``, ``lmmse``, ``rls``,
            ``lms`` or ``ls``.
        noise_variance: Of one subcarrier. With ``None`` it is estimated.
        order: Of the AR model of ``dual_kalman`` and ``dual_hinf``, 1 to 64.
        step_size: Of ``lms``.
        forgetting: Of ``rls``.
        bound: Of ``dual_hinf``, above 1. The larger it is, the nearer to ``dual_kalman``.
        drive_forgetting: Of ``dual_kalman`` and ``dual_hinf``: the lambda of the paper's (36),
            above 0 and below 1. With ``None`` it is (k - 1) / k at pilot k.
        pilot_span: Half-symbols averaged ahead of every method but the smoother; odd, 1 to 63.
        waveform: ``oqam`` behind the analysis bank. ``idealised`` for QAM vectors that have
            only been through ``idealised_subcarrier_channel``.
        length_tag: The tag that starts a burst, and with it a new estimate.
    """
    settings = receiver.estimator_settings(
        method, noise_variance, order, step_size, forgetting, pilot_span, bound, drive_forgetting
    )
    is_oqam = checks.choice("waveform", waveform, ("oqam", "idealised")) == "oqam"
    return _native.channel_estimator(carrier_plan(profile), is_oqam, settings, length_tag)


def interpolating_equalizer(
    profile: Profile,
    interpolation: str = "adaptive",
    criterion: str = "zero_forcing",
    taps: int = 1,
    *,
    length_tag: str = LENGTH_TAG,
) -> Block:
    """Interpolates the channel between the pilots and takes it out of each vector.

    The inputs are the outputs of ``dual_kalman_estimator``. The outputs are the equalized
    vectors and, optionally, each value's noise variance and the interpolated channel. Where the
    channel is zero or not finite, the value is zero and its variance infinite.

    Args:
        profile: The link's profile.
        interpolation: ``linear``, ``spline`` or ``lowpass``. ``adaptive`` is a low-pass filter
            that follows the delay profile, if the estimator learns one. With ``none``, input 1
            is the channel at all M subcarriers, as ``true_channel`` gives it.
        criterion: ``zero_forcing``, or ``mmse``, which shrinks noisy symbols towards zero.
        taps: Half-symbols combined on each subcarrier; odd, 1 to 9. Use 5 for long echoes.
        length_tag: The tag that starts a burst.
    """
    plan = carrier_plan(profile)
    settings = receiver.equalizer_settings(profile, interpolation, criterion, taps)
    return _native.interpolating_equalizer(plan, settings, length_tag)
