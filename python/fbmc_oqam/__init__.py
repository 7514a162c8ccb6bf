# SPDX-License-Identifier: GPL-3.0-or-later
"""An FBMC/OQAM modem whose receiver learns the fading channel with Kalman filters.

The names in ``__all__`` are the public interface. Every module below this one is private.
"""

try:
    from . import _native  # noqa: F401
except ImportError as error:
    raise ImportError(
        f"the C++ part of gnuradio.fbmc_oqam did not load: {error}. It must be built with the "
        "Python and the pybind11 that GNU Radio was built with. 'fbmc-oqam doctor' "
        "names the cause."
    ) from error

from .blocks.channels import idealised_subcarrier_channel, rayleigh_ar_channel, true_channel
from .blocks.coding import ldpc_decoder, ldpc_encoder
from .blocks.error_counter import bit_error_counter
from .blocks.link import two_way_link
from .blocks.ofdm import ofdm_receiver
from .blocks.packets import packet_receiver, packet_transmitter
from .blocks.radio import front_end
from .blocks.receiver import dual_kalman_estimator, interpolating_equalizer
from .blocks.waveform import (
    analysis_filterbank,
    carrier_allocator,
    carrier_deallocator,
    oqam_postprocessor,
    oqam_preprocessor,
    qam_demapper,
    qam_mapper,
    qam_soft_demapper,
    synthesis_filterbank,
)
from .design.delay_profiles import delay_profile
from .design.profile import Profile
from .design.prototypes import hermite, iota, phydyas, root_raised_cosine
from .design.schemes import mcs_for_snr, snr_for_mcs
from .estimation import estimate_pilots
from .ofdm.em import EmReceiver
from .ofdm.tracking import TrackingReceiver
from .ofdm.vsso import VssoReceiver

__version__ = "1.0.0"

__all__ = [
    "EmReceiver",
    "Profile",
    "TrackingReceiver",
    "VssoReceiver",
    "analysis_filterbank",
    "bit_error_counter",
    "carrier_allocator",
    "carrier_deallocator",
    "delay_profile",
    "dual_kalman_estimator",
    "estimate_pilots",
    "front_end",
    "hermite",
    "idealised_subcarrier_channel",
    "interpolating_equalizer",
    "iota",
    "ldpc_decoder",
    "ldpc_encoder",
    "mcs_for_snr",
    "ofdm_receiver",
    "oqam_postprocessor",
    "oqam_preprocessor",
    "packet_receiver",
    "packet_transmitter",
    "phydyas",
    "qam_demapper",
    "qam_mapper",
    "qam_soft_demapper",
    "rayleigh_ar_channel",
    "root_raised_cosine",
    "snr_for_mcs",
    "synthesis_filterbank",
    "true_channel",
    "two_way_link",
]
