id: chanpred_downlink_users
label: Downlink Users
category: '[Channel Prediction]/Precoding'
flags: [python]

parameters:
- {id: users, label: Users, dtype: int, default: '2'}
- {id: antennas, label: Antennas, dtype: int, default: '4'}
- {id: carriers, label: Carriers, dtype: int, default: '64'}
- {id: snr_db, label: SNR (dB), dtype: real, default: '20'}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}

inputs:
- {label: sent, domain: stream, dtype: complex, vlen: '${ antennas * carriers }'}
- {label: weights, domain: stream, dtype: complex, vlen: '${ antennas * users * carriers }'}
- {label: truth, domain: stream, dtype: complex, vlen: '${ users * antennas * carriers }'}

outputs:
- {label: symbols, domain: stream, dtype: complex, vlen: '${ users * carriers }'}
- {label: rate, domain: stream, dtype: float}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: chanpred.downlink_users(${users}, ${antennas}, ${carriers}, ${snr_db}, seed=${seed})
  callbacks:
  - set_snr_db(${snr_db})

documentation: |-
  Simulates the users who receive a Precoder's streams through a channel, in noise. Each knows the gain of its own beam, and takes the other streams as noise.

  SNR: per carrier, if one antenna sent all the power through a channel of unit gain.

  sent, weights: the two outputs of a Precoder.
  truth: the channel that the streams meet, [user, antenna, carrier], as from Uplink Sounding.
  symbols: each user's equalised symbols, side by side.
  rate: the sum over users of log2(1 + SINR), averaged over the item's carriers.

file_format: 1
