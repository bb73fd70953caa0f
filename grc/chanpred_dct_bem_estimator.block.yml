id: chanpred_dct_bem_estimator
label: DCT-BEM Estimator
category: '[Channel Prediction]'
flags: [python]

parameters:
- id: grid
  label: Grid
  dtype: raw
  default: grid
- id: max_doppler
  label: Max Doppler (Hz)
  dtype: raw
  default: None
- id: max_delay
  label: Max Delay (s)
  dtype: raw
  default: None
- id: constellation
  label: Decisions
  dtype: enum
  default: none
  options: [none, bpsk, qpsk, 16qam, 64qam, object]
  option_labels: [Pilots only, BPSK, QPSK, 16-QAM, 64-QAM, Constellation object]
- id: constellation_object
  label: Constellation Object
  dtype: raw
  default: chanpred.digital_constellation('qpsk')
  hide: ${ 'none' if constellation == 'object' else 'all' }
- id: order
  label: Order
  dtype: raw
  default: None
  hide: part
- id: interpolation
  label: Interpolation
  dtype: enum
  options: [prolate, dft, dct]
  option_labels: [Prolate, DFT, Truncated DCT]
  hide: part
- id: frame_key
  label: Frame Tag Key
  dtype: string
  default: ''
  hide: part
- id: stats_interval
  label: Stats Interval
  dtype: int
  default: '1000'
  hide: part

inputs:
- label: gains
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) }
- label: symbols
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) }
  hide: ${ constellation == 'none' }
- id: reset
  domain: message
  optional: true

outputs:
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) }
- label: variance
  domain: stream
  dtype: float
  vlen: ${ getattr(grid, 'fft_len', 1) }
  optional: true
- id: stats
  domain: message
  optional: true

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.dct_bem_estimator(
        ${grid},
        max_doppler=${max_doppler},
        max_delay=${max_delay},
        order=${order},
        interpolation="${interpolation}",
        frame_key=${frame_key},
        constellation=${ constellation_object if constellation == 'object' else 'None' if constellation == 'none' else repr(str(constellation)) },
        stats_interval=${stats_interval})
  callbacks:
  - set_max_doppler(${max_doppler})

documentation: |-
  Estimates the channel on every used carrier of every symbol, from the pilots so far. It has no latency and finds the noise level itself.

  Max Doppler: the largest shift, any frequency offset included. None learns it.
  Max Delay: the last path's delay, counted from the FFT window's timing. None learns it, within what the prefix and the pilots allow.
  Decisions: the data's constellation. Decided data then serves as further pilots, for as long as that helps.
  Order: resonators per delay component, 1 to 8. None chooses.
  Frame Tag Key: as in the Pilot Extractor.
  Stats Interval: symbols between messages on stats; 0 for none.

  gains: from a Pilot Extractor with the same grid. The estimate coasts across lost_symbols tags, silence and NaN.
  symbols: with Decisions, the received symbols that the Pilot Extractor gets.
  reset: any message restarts the estimate, as does a new rx_freq value.
  channel, variance: the response and its error variance. Both are 0 on unused carriers and before the first pilot.
  stats: a dictionary of snr_db, doppler_spread (RMS, Hz), delay_spread (RMS, s), max_doppler (Hz) and max_delay (s).

file_format: 1
