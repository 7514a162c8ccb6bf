# SPDX-License-Identifier: GPL-3.0-or-later
id: fbmc_oqam_ofdm_vsso_receiver
label: OFDM VSSO Receiver
category: '[FBMC-OQAM]/OFDM'
flags: [python]

parameters:
  - id: subcarriers
    label: FFT size
    dtype: int
    default: '128'
  - id: cyclic_prefix
    label: Cyclic prefix (samples)
    dtype: int
    default: '4'
    hide: part
  - id: symbols
    label: Frame (symbols)
    dtype: int
    default: '64'
    hide: part
  - id: cluster_spacing
    label: Cluster spacing (subcarriers)
    dtype: int
    default: '16'
    hide: part
  - id: observation_length
    label: Observed (pilots)
    dtype: int
    default: '3'
    hide: part
  - id: cluster
    label: Cluster
    dtype: enum
    default: alternating
    options: [alternating, impulse]
    option_labels: [Alternating, Impulse]
    hide: part
  - id: powers_db
    label: Path powers (dB)
    dtype: real_vector
    default: (0, -4.3, -8.7, -13)
    hide: part
  - id: doppler
    label: Doppler (subcarriers)
    dtype: real
    default: '0.1'
  - id: basis_size
    label: Basis size
    dtype: int
    default: '2'
    hide: part
  - id: order
    label: AR order
    dtype: int
    default: '2'
    hide: part
  - id: method
    label: Method
    dtype: enum
    default: vsso
    options: [vsso, vsvo, lmmse]
    option_labels: [VSSO, VSVO, LMMSE]
  - id: smoothed
    label: Estimate
    dtype: enum
    default: 'True'
    options: ['True', 'False']
    option_labels: [Smoothed, Filtered]
    hide: part

inputs:
  - label: in
    dtype: complex
    vlen: ${ subcarriers }

outputs:
  - label: out
    dtype: complex

asserts:
  - ${ 16 <= subcarriers <= 2048 }
  - ${ len(powers_db) - 1 <= cyclic_prefix <= subcarriers }
  - ${ 1 <= symbols <= 1024 }
  - ${ observation_length in (1, 3, 5, 7, 9) }
  - ${ observation_length + 3 <= cluster_spacing <= subcarriers // (len(powers_db) + 1) }
  - ${ subcarriers % cluster_spacing == 0 }
  - ${ 0 <= doppler <= 0.5 }
  - ${ 1 <= basis_size <= 6 }
  - ${ 2 <= order <= 8 }

templates:
  imports: from gnuradio import fbmc_oqam
  make: |-
    fbmc_oqam.ofdm_receiver(
        receiver=fbmc_oqam.VssoReceiver(
            subcarriers=${subcarriers},
            cyclic_prefix=${cyclic_prefix},
            symbols=${symbols},
            cluster_spacing=${cluster_spacing},
            observation_length=${observation_length},
            cluster='${cluster}',
            powers_db=${powers_db},
            doppler=${doppler},
            basis_size=${basis_size},
            order=${order},
            method='${method}',
            smoothed=${smoothed}),
        noise_variance=None)

documentation: |
  Equalized QPSK symbols from CP-OFDM whose channel changes within a symbol. Each path has a Kalman filter of its own, and the interference between carriers is equalized. Path powers and Doppler are what the receiver assumes.

  The input is the FFT's vectors, unshifted. It must start with a frame, as fbmc_oqam.VssoReceiver(...).frame(bits) makes them, and go on with frames back to back.

file_format: 1
