id: chanpred_pilot_extractor
label: Pilot Extractor
category: '[Channel Prediction]'
flags: [python]

parameters:
- id: grid
  label: Grid
  dtype: raw
  default: grid
- id: frame_key
  label: Frame Tag Key
  dtype: string
  default: ''
  hide: part

inputs:
- label: symbols
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) }

outputs:
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) }

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.pilot_extractor(${grid}, frame_key=${frame_key})

documentation: |-
  Measures the channel on each pilot, for the DCT-BEM Estimator.

  Grid: the id of an OFDM Grid block.
  Frame Tag Key: the pilot pattern starts at the first item, and again at each tag with this key. Give the estimator the same key.

  symbols: one shifted FFT per item, DC at fft_len // 2. A lost_symbols tag advances the pattern by its count.
  gains: received over sent on each pilot, and 0 on every other carrier. Tags stay on their symbols.

file_format: 1
