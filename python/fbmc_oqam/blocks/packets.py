# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem."""

from .. import _native
from ..design import modem, receiver
from ..design.profile import Profile, carrier_plan
from . import LENGTH_TAG


class packet_transmitter(_native.PacketTransmitter):
    """Packets of 1 to 16384 bytes to bursts of samples, which stay within full scale.

    Packets come as PDUs on the port ``pdus``, or as a tagged stream of bytes on the optional
    input. Each burst carries the length tag, ``tx_sob`` and ``tx_eob``, and the packet's
    ``tx_time`` if it had one. No other tag or metadata goes through. A packet that cannot be sent
    is logged and dropped; ``counters()`` gives ``packets_sent`` and ``packets_refused``.

    Args:
        profile: The link's profile.
        mcs: ``qpsk``, ``16qam``, ``64qam`` or ``256qam``: alone for no coding, or followed by
            ``-1/2``, ``-2/3`` or ``-3/4``. ``set_mcs`` changes it from the next packet on.
        gap: Zeros after each frame. They count as part of the burst.
        level_db: The signal's power relative to full scale.
        length_tag: The name of the length tag, on the input and on the output.
    """

    def __init__(
        self,
        profile: Profile,
        mcs: str = modem.DEFAULT_MCS,
        *,
        gap: int = 0,
        level_db: float = modem.LEVEL_DB,
        length_tag: str = LENGTH_TAG,
    ) -> None:
        super().__init__(
            carrier_plan(profile),
            modem.checked_mcs(mcs),
            modem.checked_gap(gap),
            modem.transmitter_settings(level_db),
            length_tag,
        )

    def set_mcs(self, mcs: str) -> None:
        super().set_mcs(modem.checked_mcs(mcs))


class packet_receiver(_native.PacketReceiver):
    """Samples, at any level, to PDUs on the port ``pdus``.

    A PDU's metadata has ``snr_db``, ``carrier_offset_hz``, ``mcs``, ``sample_index``,
    ``clock_offset_ppm`` if the frame shows it, and ``rx_time`` if the stream carries time tags.

    For every frame that is decoded, intact or not, there are PDUs for displays: ``constellation``
    and ``channel`` give complex values, and ``noise`` gives the noise and interference on each
    occupied subcarrier, in dB above the signal. ``counters`` gives what ``counters()`` returns:
    ``packets_ok``, ``packets_failed``, ``headers_failed`` and ``headers_unsupported``.

    Args:
        profile: The link's profile.
        method: The channel estimator; see ``dual_kalman_estimator``.
        taps: Of the equalizer; see ``interpolating_equalizer``.
        threads: Payloads decoded at once, 1 to 16; the output is the same for any number.
            By default 1, or 2 for a profile above 15 MS/s.
        antennas: Inputs, 1 or 2. Two must share their oscillator and their sample clock.
        drive_forgetting: Of ``dual_kalman`` and ``dual_hinf``; see ``dual_kalman_estimator``.
    """

    def __init__(
        self,
        profile: Profile,
        method: str = receiver.DEFAULT_METHOD,
        *,
        taps: int = 1,
        threads: int | None = None,
        antennas: int = 1,
        drive_forgetting: float | None = None,
    ) -> None:
        settings = modem.receiver_settings(
            profile, method, taps, threads, antennas, drive_forgetting
        )
        super().__init__(*settings, profile.sample_rate)
