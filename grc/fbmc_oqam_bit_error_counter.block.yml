# SPDX-License-Identifier: GPL-3.0-or-later
id: fbmc_oqam_bit_error_counter
label: Bit Error Counter
category: '[FBMC-OQAM]/Channels'
flags: [python]

parameters:
  - id: label
    label: Label
    dtype: string
    default: link

inputs:
  - label: in
    dtype: byte
  - label: ref
    dtype: byte

templates:
  imports: from gnuradio import fbmc_oqam
  make: |-
    fbmc_oqam.bit_error_counter(
        label=${label})

documentation: |
  Compares two streams of packed bytes, and prints the bit error rate under the label when the flowgraph stops.

file_format: 1
