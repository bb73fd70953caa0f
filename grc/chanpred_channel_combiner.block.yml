id: chanpred_channel_combiner
label: Channel Combiner
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: vlen, label: Vector Length, dtype: int, default: grid.fft_len}
-   {id: antennas, label: Antennas, dtype: int, default: '2'}

inputs:
-   {label: gains, domain: stream, dtype: complex, vlen: '${ vlen }', multiplicity: '${ antennas }'}
-   {label: var, domain: stream, dtype: float, vlen: '${ vlen }', multiplicity: '${ antennas }'}
-   {id: stats, domain: message, optional: true, multiplicity: '${ antennas }'}

outputs:
-   {label: gains, domain: stream, dtype: complex, vlen: '${ vlen }'}
-   {label: var, domain: stream, dtype: float, vlen: '${ vlen }', optional: true}
-   {id: stats, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.channel_combiner(${vlen}, ${antennas})

documentation: |-
    Turns each antenna's channel, or its prediction, into the real gain that has their SNR after maximal-ratio combining. A Link Adapter takes that as its prediction. A Link Receiver with several antennas contains one.

    Each antenna's noise comes from the Frame Decoder's frame_report tags on the first input. Until one arrives, the noises count as equal.

    stats: takes each antenna's predictor's statistics, and passes on those of the best antenna.

file_format: 1
