# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel estimator and the equalizer."""

import math

from .. import _native
from ..arrays import receiver as on_arrays
from ..arrays.waveform import group_size
from ..design import checks, receiver
from ..design.profile import Profile, carrier_plan, checked_profile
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


def custom_estimator(
    profile: Profile,
    estimator: on_arrays.Estimator,
    chunk: int = 512,
    margin: int = 64,
    *,
    length_tag: str = LENGTH_TAG,
) -> Block:
    """A Python function of your own in the place of ``dual_kalman_estimator``, with its ports.

    If the function fails, the block logs why and ends the stream.

    Args:
        profile: The link's profile.
        estimator: Gets ``Pilots``, and returns the channel in the readings' shape, or a tuple of
            that and its error variance.
        chunk: Vectors that are estimated in one call. A burst of up to ``chunk + margin`` comes
            whole. Both are rounded up to whole periods of the pilots.
        margin: Vectors more that it sees on either side, whose estimates are not used.
        length_tag: The tag that starts a burst.
    """
    if not callable(estimator):
        raise ValueError(f"estimator is {checks.shown(estimator)}; it must be a function")
    period = math.lcm(4, 2 * group_size(checked_profile(profile))[0])
    chunk, margin = (
        math.ceil(checks.integer(name, value, least, 65536) / period) * period
        for name, value, least in [("chunk", chunk, 1), ("margin", margin, 0)]
    )
    guarded = on_arrays.with_plain_errors(estimator, on_arrays.name_of(estimator))
    return _native.custom_estimator(
        profile.subcarriers,
        profile.pilot_carriers.size,
        lambda vectors: on_arrays.own_estimates(profile, vectors, guarded),
        chunk,
        margin,
        length_tag,
    )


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
        interpolation: ``linear``, ``spline``, ``lowpass``, or the paper's ``symmetric`` low-pass
            filter. ``adaptive`` follows the delay profile if the estimator learns one, and is
            ``lowpass`` otherwise. With ``none``, input 1 is the channel at all M subcarriers, as
            ``true_channel`` gives it.
        criterion: ``zero_forcing``, or ``mmse``, which shrinks noisy symbols towards zero.
        taps: Half-symbols combined on each subcarrier; odd, 1 to 9. Use 5 for long echoes.
        length_tag: The tag that starts a burst.
    """
    plan = carrier_plan(profile)
    settings = receiver.equalizer_settings(profile, interpolation, criterion, taps)
    return _native.interpolating_equalizer(plan, settings, length_tag)
