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
  dtype: int
  default: '10'
- id: method
  label: Method
  dtype: enum
  default: dct_bem
  options: [dct_bem, hold]
  option_labels: [DCT-BEM, Hold]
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

inputs:
- {label: in, domain: stream, dtype: complex, vlen: '${ vlen }'}
- {label: var, domain: stream, dtype: float, vlen: '${ vlen }', optional: true}
- {id: horizon, domain: message, optional: true}
- {id: reset, domain: message, optional: true}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: '${ vlen }'}
- {label: var, domain: stream, dtype: float, vlen: '${ vlen }', optional: true}

asserts:
- ${ vlen >= 1 }
- ${ horizon >= 0 }
- ${ max_doppler is None or 0 <= max_doppler <= 0.5 }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.long_range_predictor(${vlen}, ${horizon}, method='${method}',
        max_doppler=${max_doppler}, order=${order})
  callbacks:
  - set_horizon(${horizon})

documentation: |-
  Predicts any vector of channel gains. Output item n is the channel at item n + Horizon, from input items 0 to n only.

  Vector Length: gains per item; behind an estimator, the grid's fft_len.
  Horizon: items ahead. It can change while running, also by an integer message.
  Method: DCT-BEM is a bank of recursive filters across the Doppler band. Hold repeats the input.
  Max Doppler: Hz divided by items per second, up to 0.5. None learns it from the data.
  Order: the method's model size. None chooses it.

  var in: the error variance of the gains, if they are estimates. var out: that of the prediction.
  NaN, all-zero items and items announced by a lost_symbols tag are coasted across. A new rx_freq tag or a reset message starts afresh.

file_format: 1
