id: chanpred_dvbt_receiver
label: DVB-T Receiver
category: '[Channel Prediction]/DVB-T'
flags: [python]

parameters:
-   {id: mode, label: Mode, dtype: enum, default: 2k, options: [2k, 8k], option_labels: [2K, 8K]}
-   {id: guard, label: Guard Interval, dtype: enum, default: 1/4, options: [1/4, 1/8, 1/16, 1/32]}
-   id: constellation
    label: Constellation
    dtype: enum
    default: 16qam
    options: [qpsk, 16qam, 64qam]
    option_labels: [QPSK, 16-QAM, 64-QAM]
-   {id: code_rate, label: Code Rate, dtype: enum, default: 2/3, options: [1/2, 2/3, 3/4, 5/6, 7/8]}
-   {id: samp_rate, label: Sample Rate (Hz), dtype: real, default: 64e6 / 7}
-   {id: flag_damaged, label: Flag Damaged Packets, dtype: bool, default: 'False', hide: part}
-   {id: max_offset, label: Max Offset (Hz), dtype: raw, default: None, hide: part}
-   {id: threads, label: Threads, dtype: int, default: '1', hide: part}

inputs:
-   {label: samples, domain: stream, dtype: complex}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: ts, domain: stream, dtype: byte}
-   label: equalized
    domain: stream
    dtype: complex
    vlen: ${ 2048 if mode == '2k' else 8192 }
    optional: true
-   {id: status, domain: message, optional: true}
-   {id: stats, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: |-
        chanpred.dvbt_receiver('${mode}', '${guard}', '${constellation}', '${code_rate}', ${samp_rate},
            flag_damaged=${flag_damaged}, max_offset=${max_offset}, threads=${threads})

documentation: |-
    Receives non-hierarchical DVB-T, also from a fast vehicle. It finds the timing and the frequency and clock offsets, and learns the Doppler and delay.

    Mode, Guard Interval, Constellation and Code Rate must be the transmitter's. If the signal's own signalling (TPS) contradicts them, the log says what to change.
    Sample Rate: 8/7 of the channel's width, so 64e6 / 7 for 8 MHz. The input must have this rate.
    Flag Damaged Packets: packets beyond repair come out with their transport error indicator set. Otherwise they are dropped.
    Max Offset: bounds the search for the carrier. None searches as far as the sample rate allows.

    ts: the MPEG transport stream, in whole packets of 188 bytes.
    equalized: one vector per OFDM symbol, pilots included.
    status: the synchroniser's lock, offsets and any problem. stats: packet counts and the TPS parameters.

file_format: 1
