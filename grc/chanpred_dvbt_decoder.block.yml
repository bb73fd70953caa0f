id: chanpred_dvbt_decoder
label: DVB-T Decoder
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
-   {id: code_rate, label: Code Rate, dtype: enum, default: 2/3, options: [1/2, 2/3, 3/4, 5/6, 7/8]}
-   {id: flag_damaged, label: Flag Damaged Packets, dtype: bool, default: 'False', hide: part}
-   {id: frame_key, label: Frame Tag Key, dtype: string, default: frame_start, hide: part}

inputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}
-   {label: variance, domain: stream, dtype: float, vlen: '${ grid.fft_len }'}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: ts, domain: stream, dtype: byte}
-   {id: stats, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.dvbt_decoder(${grid}, '${constellation}', '${code_rate}', ${flag_damaged}, ${frame_key})

documentation: |-
    Decodes DVB-T's equalised symbols to the MPEG transport stream, with soft decisions. The variance tells it which carriers to trust.

    Grid: an OFDM Grid with the DVB-T layout. The first symbol, and each with the frame tag, must be the first of the four in the pilot pattern, as they are after a Grid Synchronizer.
    Flag Damaged Packets: packets beyond repair come out with their transport error indicator set. Otherwise they are dropped.

    stats: packet counts and the TPS parameters, every 68 symbols. If the TPS contradicts this block's settings, the log says what to change.

file_format: 1
