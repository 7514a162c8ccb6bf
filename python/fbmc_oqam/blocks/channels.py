# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel simulators."""

from .. import _native
from ..design import checks, fading
from ..design.profile import Profile, checked_profile
from . import Block


class rayleigh_ar_channel(_native.ChannelBlock):
    """Samples through Rayleigh or Rician multipath of total mean power 1, plus white noise.

    The block adds no delay of its own, and is stationary from the first sample. Output 1 is
    optional: vectors of the true path gains. ``set_doppler`` and ``set_noise_variance`` work
    while it runs.

    Args:
        delays: Of the paths, in samples; fractional too. See ``delay_profile``.
        powers_db: Of the paths, relative to each other.
        doppler: The largest Doppler shift, in cycles per sample.
        noise_variance: Of each complex sample. For this module's transmitter, whose symbols have
            unit power, that is 1 / SNR.
        seed: The same seed gives the same fading and noise.
        k_factor: The first path's steady power over its fading power; not in dB.
        gain_interval: Samples from one vector on output 1 to the next.
    """

    def __init__(
        self,
        delays: checks.Reals = (0.0,),
        powers_db: checks.Reals = (0.0,),
        doppler: float = 1e-5,
        noise_variance: float = 0.0,
        seed: int = 0,
        k_factor: float = 0.0,
        gain_interval: int = 1,
    ) -> None:
        super().__init__(
            fading.multipath_channel(
                delays, powers_db, doppler, noise_variance, seed, k_factor, gain_interval
            )
        )
        fading.warn_of_seconds(delays, "multiply seconds by the sample rate")


class idealised_subcarrier_channel(_native.ChannelBlock):
    """Aldababseh and Jamoos' (13) on vectors of M values: s_k = x_k h_k + noise.

    No waveform behaves like this: there is no interference, and h fades along the subcarriers
    and is drawn anew for every vector. Output 1 is optional: the true h. ``set_doppler`` and
    ``set_noise_variance`` work while it runs.

    Args:
        M: The length of the vectors, which are in FFT order.
        doppler: The fading rate in cycles per subcarrier.
        noise_variance: Of each subcarrier.
        seed: The same seed gives the same fading and noise.
    """

    def __init__(
        self, M: int, doppler: float = 0.0167, noise_variance: float = 0.0, seed: int = 0
    ) -> None:
        super().__init__(fading.subcarrier_channel(M, doppler, noise_variance, seed))


def true_channel(profile: Profile, delays: checks.Reals) -> Block:
    """Path gains to the true channel that each half-symbol vector meets, for baselines and plots.

    Feed it output 1 of a ``rayleigh_ar_channel`` with the same ``delays`` and a
    ``gain_interval`` of M/2. Its vectors of M values line up with the analysis bank's.
    """
    M = checked_profile(profile).subcarriers
    return _native.true_channel(M, profile.taps.size, fading.checked_delays(delays))
