id: chanpred_uplink_sounding
label: Uplink Sounding
category: '[Channel Prediction]/Precoding'
flags: [python]

parameters:
- {id: users, label: Users, dtype: int, default: '2'}
- {id: antennas, label: Antennas, dtype: int, default: '4'}
- {id: carriers, label: Carriers, dtype: int, default: '64'}
- {id: spacing, label: Spacing (Hz), dtype: real, default: '60e3'}
- {id: max_doppler, label: Max Doppler (cycles/item), dtype: real, default: '0.01'}
- {id: snr_db, label: Pilot SNR (dB), dtype: real, default: '20'}
- {id: delay, label: Delay (items), dtype: int, default: '16'}
- {id: profile, label: Profile, dtype: string, default: vehicular_a}
- {id: seed, label: Seed, dtype: int, default: '0', hide: part}

outputs:
- {label: estimate, domain: stream, dtype: complex, vlen: '${ users * antennas * carriers }'}
- {label: truth, domain: stream, dtype: complex, vlen: '${ users * antennas * carriers }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.uplink_sounding(${users}, ${antennas}, ${carriers}, ${spacing}, ${max_doppler},
        ${snr_db}, ${delay}, profile=${profile}, seed=${seed})
  callbacks:
  - set_max_doppler(${max_doppler})
  - set_snr_db(${snr_db})

documentation: |-
  Simulates moving users who send orthogonal pilots to a station's antennas, once for each item. An item is [user, antenna, carrier], with the carrier running fastest. Put a Throttle behind it.

  Max Doppler: Hz divided by items per second. It can change while running, as can Pilot SNR.
  Delay: how old the estimates are when the station transmits. Give the predictor this horizon.
  Profile: the name of a Fading Channel profile, such as vehicular_a or cdl_b. With a CDL the antennas stand in a row; else they fade independently.

  estimate: the station's least-squares estimate of the channel, Delay items ago.
  truth: the channel of the present, for Downlink Users.

file_format: 1
