id: chanpred_prediction_plot
label: QT GUI Prediction Plot
category: '[Channel Prediction]'
flags: [python]

parameters:
- {id: vlen, label: Vector Length, dtype: int, default: '1'}
- {id: horizon, label: Horizon (rows), dtype: int, default: '10'}
- {id: index, label: Index, dtype: int, default: '0'}
- {id: rows, label: Length (rows), dtype: int, default: '800', hide: part}
- {id: row_rate, label: Row Rate (Hz), dtype: real, default: samp_rate, hide: part}
- {id: title, label: Title, dtype: string, default: Channel}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {label: predicted, domain: stream, dtype: complex, vlen: '${ vlen }'}
- {label: 'true', domain: stream, dtype: complex, vlen: '${ vlen }'}
- {label: stale, domain: stream, dtype: complex, vlen: '${ vlen }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.prediction_plot(${vlen}, ${horizon}, ${index}, ${rows}, ${row_rate}, ${title})
    ${ gui_hint() % ('self.%s.qwidget()' % id) }
  callbacks:
  - set_horizon(${horizon})

documentation: |-
  Plots the magnitude of one channel gain over time: true, stale and predicted. A perfect prediction covers the true curve.

  Connect it as you would the NMSE Probe: the predictor's output to predicted, the true channel (or its estimate) to true, and the predictor's input to stale. Delay none of them; the plot lines them up.

  Horizon: the predictor's. It can change while running.
  Index: which gain of each vector to show. Subcarrier k of a grid is grid.fft_len // 2 + k.
  Length: the rows in view.
  Row Rate: vectors per second, for the time axis; behind an estimator, grid.symbol_rate.

file_format: 1
