id: chanpred_link_meter
label: Link Meter
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
- {id: format, label: Frame Format, dtype: raw, default: chanpred.frame_format(grid)}
- {id: window, label: Window (frames), dtype: int, default: '100'}
- {id: show_feedback, label: Show Feedback, dtype: bool, default: 'False', options: ['False', 'True'], option_labels: ['No', 'Yes'], hide: part}

inputs:
- {label: response, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }'}
- {id: stats, domain: message, optional: true}
- {id: adapter, domain: message, optional: true, hide: '${ not show_feedback }'}

outputs:
- {label: Mbit/s, domain: stream, dtype: float}
- {label: errors, domain: stream, dtype: float}
- {label: SNR dB, domain: stream, dtype: float}
- {label: Doppler, domain: stream, dtype: float}
- {label: late, domain: stream, dtype: float, hide: '${ not show_feedback }'}
- {label: delay ms, domain: stream, dtype: float, hide: '${ not show_feedback }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.link_meter(${format}, ${window}, show_feedback=${show_feedback})

documentation: |-
  Turns a Link Receiver's reports into numbers for Number and Time Sinks, one per frame period. Connect the receiver's response and stats ports.

  Mbit/s: payload that passed its CRC, per second of stream.
  errors: the share of frames that failed or whose numbers went missing.
  SNR dB: per carrier. These three cover the last Window frame periods.
  Doppler: the predictor's RMS Doppler spread in Hz. For a Jakes spectrum it is the maximum over 1.41.
  late, delay ms: with Show Feedback, the share of feedback that was late since the start, and the feedback delay planned for. Connect the Link Adapter's status to adapter.

  What is not known reads 0.

file_format: 1
