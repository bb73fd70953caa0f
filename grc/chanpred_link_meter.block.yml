id: chanpred_link_meter
label: Link Meter
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
- {id: format, label: Frame Format, dtype: raw, default: chanpred.frame_format(grid)}
- {id: window, label: Window (frames), dtype: int, default: '100'}

inputs:
- {label: response, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }'}
- {id: stats, domain: message, optional: true}

outputs:
- {label: Mbit/s, domain: stream, dtype: float}
- {label: errors, domain: stream, dtype: float}
- {label: SNR dB, domain: stream, dtype: float}
- {label: Doppler, domain: stream, dtype: float}

asserts:
- ${ 1 <= window <= 10000 }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.link_meter(${format}, ${window})

documentation: |-
  Turns a Link Receiver's reports into numbers for Number and Time Sinks, one per frame period. Connect the receiver's response and stats ports.

  Mbit/s: payload that passed its CRC, per second of stream.
  errors: the share of frames that failed or whose numbers went missing.
  SNR dB: per carrier. These three cover the last Window frame periods.
  Doppler: the predictor's RMS Doppler spread in Hz. For a Jakes spectrum it is the maximum over 1.41.

  What is not known reads 0.

file_format: 1
