id: chanpred_long_range_predictor
label: Long-Range Predictor
category: '[Channel Prediction]'
flags: [python]

parameters:
- id: vlen
  label: Vector Length
  dtype: int
  default: '64'
- id: horizon
  label: Horizon (items)
  dtype: raw
  default: '10'
- id: method
  label: Method
  dtype: enum
  default: auto
  options: [auto, dct_bem, linear, rls, esprit, sos_kalman, spectral, hold]
  option_labels: [Automatic, DCT-BEM, Linear, RLS, ESPRIT, Sum-of-sinusoids Kalman, Spectral, Hold]
- id: max_doppler
  label: Max Doppler (cycles/item)
  dtype: raw
  default: None
  hide: part
- id: order
  label: Order
  dtype: raw
  default: None
  hide: part
- id: stats_interval
  label: Stats Interval (items)
  dtype: int
  default: '1000'
  hide: part
- id: align
  label: Align
  dtype: enum
  default: none
  options: [none, auto, phase, phase_timing]
  option_labels: ['No', If needed, Phase, Phase and timing]
  hide: ${ 'part' if align == 'none' else 'none' }
- id: antennas
  label: Antennas
  dtype: int
  default: '1'
  hide: part
- id: array
  label: Array (pol., columns, rows)
  dtype: raw
  default: None
  hide: ${ 'part' if array is None else 'none' }
- id: item_rate
  label: Item Rate for rx_time (Hz)
  dtype: raw
  default: None
  hide: part

inputs:
- {label: in, domain: stream, dtype: complex, vlen: '${ vlen }'}
- {label: var, domain: stream, dtype: float, vlen: '${ vlen }', optional: true}
- {id: horizon, domain: message, optional: true}
- {id: reset, domain: message, optional: true}

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ vlen * (len(horizon) if hasattr(horizon, '__len__') else 1) }
- label: var
  domain: stream
  dtype: float
  vlen: ${ vlen * (len(horizon) if hasattr(horizon, '__len__') else 1) }
  optional: true
- label: power
  domain: stream
  dtype: float
  vlen: ${ vlen * (len(horizon) if hasattr(horizon, '__len__') else 1) }
  optional: true
- {id: stats, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.long_range_predictor(${vlen}, ${horizon}, method='${method}',
        max_doppler=${max_doppler}, order=${order}, stats_interval=${stats_interval},
        align='${align}', antennas=${antennas}, item_rate=${item_rate}, array=${array})
  callbacks:
  - set_horizon(${horizon})

documentation: |-
  Predicts any vector of channel gains. Output item n is the channel at item n + Horizon, from input items 0 to n only.

  Vector Length: gains per item; behind an estimator, the grid's fft_len.
  Horizon: items ahead, or a list of them, whose results stand one after another in each output item. It can change while running, also by message.
  Method: Automatic suits any channel. DCT-BEM is the cheapest for rich scattering. Linear and RLS are adaptive filters. ESPRIT and Sum-of-sinusoids Kalman follow a few rays. Spectral needs only a short record. Hold repeats the input.
  Max Doppler: Hz divided by items per second, up to 0.5. None learns it from the data.
  Order: the method's model size. None chooses it.
  Align: takes out each item's own phase, or phase and timing, as Wi-Fi cards need. The prediction is then in the phase and timing of the latest item.
  Antennas: how many stand side by side in an item. Each is aligned alone, and predicted both alone and with the others.
  Array: (polarisations, columns, rows) if the antennas form a uniform panel and stand in that order; the product must equal Antennas. None if the layout is unknown.
  Item Rate for rx_time: the usual items per second. If it is given, rx_time tags say when each item was measured, and the output is for Horizon / Item Rate seconds after that. With None the items are evenly spaced.

  var in: the error variance of the gains, if they are estimates. var out: that of the prediction. power: |prediction|^2 + variance; it needs var out connected too.
  stats: a dictionary of snr_db, doppler_spread, doppler_shift, delay_spread, error_db, hold_error_db, usable_horizon, outliers, gain_steps, phase_steps, noisy_columns, incoherent and aligned, every Stats Interval items.
  Gains that are NaN or 0, items announced by a lost_symbols tag and outliers count as lost, in any pattern. Steps in gain and phase are carried. A new rx_freq tag or a reset message starts afresh.

file_format: 1
