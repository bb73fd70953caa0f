id: chanpred_adaptive_bem_equalizer
label: Adaptive BEM Equalizer
category: '[Channel Prediction]'
flags: [python]

parameters:
-   {id: grid, label: Grid, dtype: raw, default: grid}
-   {id: max_doppler, label: Max Doppler (Hz), dtype: raw, default: None}
-   {id: max_delay, label: Max Delay (s), dtype: raw, default: None}
-   id: method
    label: Method
    dtype: enum
    default: kalman
    options: [kalman, mrls, learned_lmmse, lmmse, ls]
    option_labels: [Kalman, Modified RLS, Learned LMMSE, LMMSE, Least squares]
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
    options: [symbols, variance, llr, response]
    option_labels: [Symbols, Symbols and variance, 'Symbols, variance and LLRs', All and the response]
    hide: part
-   {id: iterations, label: Iterations, dtype: raw, default: None, hide: part}
-   {id: time_order, label: Exponentials, dtype: raw, default: None, hide: part, category: Orders}
-   {id: delay_order, label: Taps, dtype: raw, default: None, hide: part, category: Orders}
-   {id: frame_key, label: Frame Tag Key, dtype: string, default: '', hide: part}

inputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}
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
    hide: ${ outputs in ('symbols', 'variance') }
-   label: response
    domain: stream
    dtype: complex
    vlen: ${ grid.fft_len }
    hide: ${ outputs != 'response' }

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: |-
        chanpred.adaptive_bem_equalizer(${grid}, ${max_doppler}, ${max_delay}, iterations=${iterations},
            constellation=${ constellation_object if constellation == 'object' else repr(str(constellation)) },
            method='${method}', time_order=${time_order}, delay_order=${delay_order},
            frame_key=${frame_key})

documentation: |-
    Equalises fading so fast that it mixes the carriers, with no latency. It suits short delay spreads, and does best on the grid's Guarded pilots layout. It estimates the channel and the noise itself.

    Max Doppler and Max Delay are learned from the signal if None. A number is an upper limit, and a grid with too few pilots for it is refused. Constellation must be what was sent, at the same scale.

    Method: Kalman predicts from the symbol before, by a model that it learns. The others need enough pilots in every symbol: Modified RLS is Cannizzaro's recursion on the covariance of the pilots, Learned LMMSE learns the channel's covariance and is more accurate, LMMSE assumes Jakes fading on equal taps, and Least squares assumes nothing but needs guarded pilots.

    Iterations: new estimates from the decided data. None is 2, and 0 uses the pilots alone. Exponentials (odd) and Taps are chosen if None; their product is at most 256.

    Outputs: unsliced symbols; their error variance; LLRs, positive for bit 1; and the channel's response. Send an unwanted one to a Null Sink.

    Tags stay on their symbol. Frame Tag Key restarts the grid's pattern.

file_format: 1
