id: chanpred_one_tap_equalizer
label: One-Tap Equalizer
category: '[Channel Prediction]'
flags: [python]

parameters:
-   id: grid
    label: Grid
    dtype: raw
    default: grid
-   id: constellation
    label: Constellation
    dtype: enum
    default: qpsk
    options: [bpsk, qpsk, 16qam, 64qam, object]
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM, Constellation object]
-   id: constellation_object
    label: Constellation Object
    dtype: raw
    default: chanpred.digital_constellation('qpsk')
    hide: ${ 'none' if constellation == 'object' else 'all' }
-   id: outputs
    label: Outputs
    dtype: enum
    default: symbols
    options: [symbols, variance, llr]
    option_labels: [Symbols, Symbols and variance, 'Symbols, variance and LLRs']
    hide: part
-   id: frame_key
    label: Frame Tag Key
    dtype: string
    default: ''
    hide: part
-   {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }', multiplicity: '${ antennas }'}
-   {label: response, domain: stream, dtype: complex, vlen: '${ grid.fft_len }', multiplicity: '${ antennas }'}
-   {label: variance, domain: stream, dtype: float, vlen: '${ grid.fft_len }', multiplicity: '${ antennas }', optional: true}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}
-   label: variance
    domain: stream
    dtype: float
    vlen: ${ grid.fft_len }
    hide: ${ outputs == 'symbols' }
-   label: llr
    domain: stream
    dtype: float
    vlen: ${ grid.fft_len * chanpred.kernel.constellation(constellation_object if constellation == 'object' else str(constellation)).bits }
    hide: ${ outputs != 'llr' }

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.one_tap_equalizer(${grid}, ${ constellation_object if constellation == 'object' else repr(str(constellation)) }, ${frame_key}, ${antennas})

documentation: |-
    Divides each carrier by the channel's response. The noise level is estimated from the data carriers, so Constellation must be what was sent, at the same scale.

    Inputs: received symbols, the response, and optionally the response's error variance. With several Antennas there is one of each for every antenna, and they are combined by maximal ratio, each with its own noise.

    Outputs: unsliced symbols; their error variance; and LLRs, positive for bit 1, most significant bit first and 0 off the data carriers. Grid Serializer turns any of them into a serial stream. For LLRs without the variance, send that to a Null Sink.

    Tags come from the first input only. Frame Tag Key restarts the grid's pattern. A message on reset forgets the noise level.

file_format: 1
