# SPDX-License-Identifier: GPL-3.0-or-later
"""The block between the packet modem and a radio."""

from .. import _native
from ..design import checks
from ..design.profile import Profile
from ..design.tuning import Tuning
from . import LENGTH_TAG, Block

DIRECTIONS = ("receive", "transmit")


def front_end(
    profile: Profile,
    direction: str = "receive",
    sample_rate: float | None = None,
    offset_hz: float = 0.0,
    swap_iq: bool = False,
    length_tag: str = LENGTH_TAG,
) -> Block:
    """Tunes, swaps I and Q, and resamples by any ratio.

    ``rx_time`` and ``tx_time`` stay true, a tagged burst leaves whole with its new length, and a
    packet receiver behind it gives ``sample_index`` in this block's input. Two antennas take one
    block each.

    Args:
        profile: The link's profile.
        direction: ``receive``, from the radio to the modem; or ``transmit``.
        sample_rate: The radio's; by default the profile's. It must hold the occupied band.
        offset_hz: Where the signal's centre lies among the radio's samples, as they are.
        swap_iq: Whether I and Q are exchanged there.
        length_tag: The name of the tag that starts a burst.
    """
    transmits = checks.choice("direction", direction, DIRECTIONS) == "transmit"
    tuning = Tuning(sample_rate, offset_hz, swap_iq)
    settings = tuning.settings(profile, transmits)
    input_rate = profile.sample_rate if transmits else tuning.rate(profile)
    return _native.front_end(settings, input_rate, length_tag)
