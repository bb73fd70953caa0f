id: chanpred_link_adapter
label: Link Adapter
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
- id: format
  label: Frame Format
  dtype: raw
  default: frame_format
- id: delay
  label: Feedback Delay (symbols)
  dtype: int
  default: '35'
- id: target_per
  label: Target Packet Error Rate
  dtype: real
  default: '0.1'

inputs:
- label: pred
  domain: stream
  dtype: complex
  vlen: ${ format.grid.fft_len * min((format.payload_symbols + 2) // 3, 4) }
- label: var
  domain: stream
  dtype: float
  vlen: ${ format.grid.fft_len * min((format.payload_symbols + 2) // 3, 4) }
  optional: true
- {id: reset, domain: message, optional: true}
- {id: timing, domain: message, optional: true}

outputs:
- {id: feedback, domain: message, optional: true}
- {id: horizon, domain: message, optional: true}
- {id: status, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.link_adapter(${format}, ${delay}, target_per=${target_per})
  callbacks:
  - set_target_per(${target_per})

documentation: |-
  Chooses the modulation of each sub-band of a coming frame (none, BPSK, QPSK, 16-QAM or 64-QAM) from the predicted channel, its variance and each sub-band's noise. For a coded format it also chooses the code rate, from the mutual information that it expects.

  Frame Format: the same as the transmitter's and the receiver's.
  Feedback Delay: symbols from the last one measured to the first of the frame that the feedback names. It must cover every buffer on the way round. With timing and horizon connected, it is only the starting value. Set the receiver's Horizon to chanpred.link_adapter.horizons(format, delay).
  Target Packet Error Rate: the share of frames that may fail. An outer loop steers a margin until it is met. It can change while running.

  pred, var: the receiver's prediction, with its tags, and the prediction's variance.
  feedback: once per frame period, a dictionary of frame, modulation and, for a coded format, rate, for the transmitter's port of that name.
  timing: from the transmitter's port of that name. The adapter measures the feedback delay from it, and counts late feedback.
  horizon: for the receiver's port of that name. If it is connected, the delay and the receiver's horizons follow the measurement.
  status: every 32 frame periods, a dictionary of delay and measured_delay (symbols), late_feedback (a share), late_messages, timed_messages and margin_db.
  A new rx_freq tag or a reset message restarts the outer loop.

file_format: 1
