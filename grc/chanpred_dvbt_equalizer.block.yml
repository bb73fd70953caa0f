id: chanpred_dvbt_equalizer
label: DVB-T Equalizer
category: '[Channel Prediction]/DVB-T'
flags: [python]

parameters:
-   {id: grid, label: Grid, dtype: raw, default: grid}
-   id: constellation
    label: Constellation
    dtype: enum
    default: 16qam
    options: [qpsk, 16qam, 64qam]
    option_labels: [QPSK, 16-QAM, 64-QAM]
-   {id: max_doppler, label: Max Doppler (Hz), dtype: raw, default: None}
-   {id: max_delay, label: Max Delay (s), dtype: raw, default: None}
-   {id: iterations, label: Iterations, dtype: raw, default: None, hide: part}
-   id: outputs
    label: Outputs
    dtype: enum
    default: variance
    options: [variance, response]
    option_labels: [Symbols and variance, 'Also LLRs and the response']
    hide: part
-   {id: threads, label: Threads, dtype: int, default: '1', hide: part}
-   {id: frame_key, label: Frame Tag Key, dtype: string, default: frame_start, hide: part}

inputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}
-   {label: variance, domain: stream, dtype: float, vlen: '${ grid.fft_len }'}
-   label: llr
    domain: stream
    dtype: float
    vlen: ${ grid.fft_len * chanpred.kernel.constellation(str(constellation)).bits }
    hide: ${ outputs != 'response' }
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
        chanpred.dvbt_equalizer(${grid}, '${constellation}', ${max_doppler}, ${max_delay},
            iterations=${iterations}, threads=${threads}, frame_key=${frame_key})

documentation: |-
    The Prolate ICI Equalizer for DVB-T. It knows that the TPS carriers hold BPSK, and its LLRs follow DVB-T's labels. Put it between a Grid Synchronizer and a DVB-T Decoder.

    Grid: an OFDM Grid with the DVB-T layout. Max Doppler and Max Delay are learned from the signal if None. Iterations are new estimates from the decided data, and are chosen if None.

    The response can feed Long-Range Predictor or a Channel Waterfall. Send unwanted LLRs to a Null Sink.

file_format: 1
