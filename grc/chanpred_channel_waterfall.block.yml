id: chanpred_channel_waterfall
label: QT GUI Channel Waterfall
category: '[Channel Prediction]'
flags: [python]

parameters:
- {id: grid, label: Grid, dtype: raw, default: grid}
- {id: symbols, label: Length (symbols), dtype: int, default: '900'}
- {id: title, label: Title, dtype: string, default: Channel}
- {id: gui_hint, label: GUI Hint, dtype: gui_hint, hide: part}

inputs:
- {label: response, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.channel_waterfall(${grid}, ${symbols}, ${title})
    ${ gui_hint() % ('self.%s.qwidget()' % id) }

documentation: |-
  Shows a channel's gain over time and frequency, in dB about its mean, with the newest symbol on the right. Connect an estimate, a prediction for one horizon, or the Fading Channel's truth.

  Length: the symbols in view. At most 400 of them, evenly spaced, are drawn.

  Unused carriers, and symbols with no frame, have the colour of the deepest fade.

file_format: 1
