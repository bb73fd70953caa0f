id: chanpred_prolate_equalizer
label: Prolate ICI Equalizer
category: '[Channel Prediction]'
flags: [python]

parameters:
-   {id: grid, label: Grid, dtype: raw, default: grid}
-   {id: max_doppler, label: Max Doppler (Hz), dtype: raw, default: None}
-   {id: max_delay, label: Max Delay (s), dtype: raw, default: None}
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
-   id: method
    label: Fit
    dtype: enum
    default: prolate
    options: [prolate, prolate_ls]
    option_labels: [MMSE with decisions, Plain least squares]
    hide: part
-   {id: iterations, label: Iterations, dtype: raw, default: None, hide: part}
-   {id: window, label: Window (symbols each side), dtype: raw, default: None, hide: part, category: Orders}
-   {id: time_order, label: Time Order, dtype: raw, default: None, hide: part, category: Orders}
-   {id: delay_order, label: Delay Order, dtype: raw, default: None, hide: part, category: Orders}
-   {id: threads, label: Threads, dtype: int, default: '1', hide: part}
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
        chanpred.prolate_equalizer(${grid}, ${max_doppler}, ${max_delay}, iterations=${iterations},
            constellation=${ constellation_object if constellation == 'object' else repr(str(constellation)) },
            method='${method}', window=${window}, time_order=${time_order}, delay_order=${delay_order},
            frame_key=${frame_key}, threads=${threads})

documentation: |-
    Equalises fading so fast that it mixes the carriers: a Doppler above about 2 % of the carrier spacing. It estimates the channel and the noise itself.

    Max Doppler and Max Delay are learned from the signal if None. A number is an upper limit, and a grid with too few pilots for it is refused. Constellation must be what was sent, at the same scale.

    Iterations: new estimates from the decided data. None is 2, and 0 is the fastest. The default fit stops sooner if more would gain little. The window and orders are chosen if None. Fit: plain least squares is the published method, for comparison.

    Outputs: unsliced symbols; their error variance; LLRs, positive for bit 1; and the channel's response, which can feed Long-Range Predictor. Send an unwanted one to a Null Sink.

    Threads share the fit of a wide grid, from about 2048 carriers. The latency is the window. Tags stay on their symbol. Frame Tag Key restarts the grid's pattern.

file_format: 1
