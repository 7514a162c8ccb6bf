# SPDX-License-Identifier: GPL-3.0-or-later
id: fbmc_oqam_packet_transmitter
label: FBMC Packet Transmitter
category: '[FBMC-OQAM]'
flags: [python]

parameters:
  - id: profile
    label: Profile
    dtype: raw
    default: fbmc_oqam.Profile()
    hide: part
  - id: source
    label: Input
    dtype: enum
    default: pdus
    options: [pdus, stream]
    option_labels: [PDUs, Tagged stream]
    hide: part
  - id: mcs
    label: Modulation
    dtype: string
    default: qpsk-1/2
    options: [qpsk-1/2, qpsk-2/3, qpsk-3/4, qpsk, 16qam-1/2, 16qam-2/3, 16qam-3/4, 16qam, 64qam-1/2, 64qam-2/3,
      64qam-3/4, 64qam, 256qam-1/2, 256qam-2/3, 256qam-3/4, 256qam]
    option_labels: ['QPSK, rate 1/2', 'QPSK, rate 2/3', 'QPSK, rate 3/4', 'QPSK, uncoded', '16-QAM, rate 1/2', '16-QAM,
        rate 2/3', '16-QAM, rate 3/4', '16-QAM, uncoded', '64-QAM, rate 1/2', '64-QAM, rate 2/3', '64-QAM, rate
        3/4', '64-QAM, uncoded', '256-QAM, rate 1/2', '256-QAM, rate 2/3', '256-QAM, rate 3/4', '256-QAM, uncoded']
  - id: gap
    label: Gap (samples)
    dtype: int
    default: '0'
    hide: part
  - id: level_db
    label: Level (dBFS)
    dtype: real
    default: '-14'
    hide: part
  - id: length_tag
    label: Length tag
    dtype: string
    default: packet_len
    hide: part

inputs:
  - label: in
    dtype: byte
    hide: ${ source != 'stream' }
  - domain: message
    id: pdus
    optional: true
    hide: ${ source != 'pdus' }

outputs:
  - label: out
    dtype: complex

asserts:
  - ${ isinstance(profile, fbmc_oqam.Profile) }
  - ${ profile.occupied_carriers.size >= 40 }
  - ${ profile.pilot_pattern == 'comb' }
  - ${ 0 <= gap <= 10**9 }
  - ${ -100 <= level_db <= 0 }

templates:
  imports: from gnuradio import fbmc_oqam
  make: |-
    fbmc_oqam.packet_transmitter(
        profile=${profile},
        mcs=${mcs},
        gap=${gap},
        level_db=${level_db},
        length_tag=${length_tag})
  callbacks:
    - set_mcs(${mcs})

documentation: |
  Packets of 1 to 16384 bytes to bursts of samples, which stay within full scale. The modulation can change while it runs; the receiver reads it from each frame.

  Each burst carries the length tag, tx_sob and tx_eob, and the packet's tx_time if it had one, so it can go straight to a USRP Sink. Nothing else of the input's tags or metadata goes through.

  Gap: zeros after each frame. They count as part of the burst.

  Level: the signal's power. A frame whose peak would reach full scale is turned down, not clipped.

file_format: 1
