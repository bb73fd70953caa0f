id: chanpred_precoder
label: Precoder
category: '[Channel Prediction]/Precoding'
flags: [python]

parameters:
- {id: users, label: Users, dtype: int, default: '2'}
- {id: antennas, label: Antennas, dtype: int, default: '4'}
- {id: carriers, label: Carriers, dtype: int, default: '64'}
- {id: noise_power, label: Noise Power, dtype: real, default: '0.01'}

inputs:
- {label: symbols, domain: stream, dtype: complex, vlen: '${ users * carriers }'}
- {label: channel, domain: stream, dtype: complex, vlen: '${ users * antennas * carriers }'}
- {label: var, domain: stream, dtype: float, vlen: '${ users * antennas * carriers }', optional: true}

outputs:
- {label: out, domain: stream, dtype: complex, vlen: '${ antennas * carriers }'}
- {label: weights, domain: stream, dtype: complex, vlen: '${ antennas * users * carriers }', optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.precoder(${users}, ${antennas}, ${carriers}, ${noise_power})
  callbacks:
  - set_noise_power(${noise_power})

documentation: |-
  Spreads the users' symbols over the antennas, so that each user hears its own: the matched filter for one user, and regularised zero forcing for several. The weights have unit total power on each carrier.

  Users: at most Antennas.
  Carriers: values per user and antenna in an item; behind an estimator, the grid's fft_len.
  Noise Power: at each user, per carrier. It is 0.01 for 20 dB on a channel of unit power.

  symbols: the users side by side, as Streams to Vector joins them. Its tags go to both outputs.
  channel: the one that the symbols will meet, [user, antenna, carrier] with the carrier running fastest. Connect a Long-Range Predictor.
  var: that channel's error variance. A doubtful antenna is used less.
  out: the antennas side by side. Vector to Streams splits them.
  weights: [antenna, user, carrier].

  A gain or symbol that is not finite counts as 0. A dead antenna or user gets no power, and a carrier whose gains are all 0 stays empty.

file_format: 1
