id: chanpred_ofdm_modulator
label: OFDM Modulator
category: '[Channel Prediction]'
flags: [python]

parameters:
- {id: grid, label: Grid, dtype: raw, default: grid}

inputs:
- {label: in, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}

outputs:
- {label: out, domain: stream, dtype: complex}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.ofdm_modulator(${grid})

documentation: |-
  An OFDM modulator: takes the inverse FFT of each symbol, keeping its power, and adds the grid's cyclic prefix, which may be a cycling list.

  Connect the Grid Allocator, or any vectors with DC in the middle. The output is samples at the grid's sample rate.

file_format: 1
