id: chanpred_ofdm_demodulator
label: OFDM Demodulator
category: '[Channel Prediction]'
flags: [python]

parameters:
- {id: grid, label: Grid, dtype: raw, default: grid}

inputs:
- {label: in, domain: stream, dtype: complex}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.ofdm_demodulator(${grid})

documentation: |-
  An OFDM demodulator: drops the grid's cyclic prefix and takes the FFT of each symbol, keeping its power. DC is in the middle of each output vector.

  It does not synchronise. The first sample must be the start of the first symbol's prefix, as it is in a simulation. Behind a radio, use the Grid Synchronizer instead.

file_format: 1
