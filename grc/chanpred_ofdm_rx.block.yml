id: chanpred_ofdm_rx
label: Tracking OFDM Receiver
category: '[Channel Prediction]'
flags: [python]

parameters:
-   {id: fft_len, label: FFT Length, dtype: int, default: '64'}
-   {id: cp_len, label: Cyclic Prefix Length, dtype: int, default: '16'}
-   {id: packet_len_key, label: Packet Length Tag Key, dtype: string, default: '"length"'}
-   {id: occupied_carriers, label: Occupied Carriers, dtype: raw, default: (), hide: part}
-   {id: pilot_carriers, label: Pilot Carriers, dtype: raw, default: (), hide: part}
-   {id: pilot_symbols, label: Pilot Symbols, dtype: raw, default: (), hide: part}
-   {id: sync_word1, label: Sync Word 1, dtype: raw, default: (), hide: part}
-   {id: sync_word2, label: Sync Word 2, dtype: raw, default: (), hide: part}
-   id: header_mod
    label: Header Modulation
    dtype: enum
    options: ['"BPSK"', '"QPSK"']
    option_labels: [BPSK, QPSK]
    option_attributes: {bps: ['1', '2']}
-   id: payload_mod
    label: Payload Modulation
    dtype: enum
    options: ['"BPSK"', '"QPSK"', '"8-PSK"']
    option_labels: [BPSK, QPSK, 8-PSK]
    option_attributes: {bps: ['1', '2', '3']}
-   id: scramble_bits
    label: Scramble Bits
    dtype: enum
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: log
    label: Log Debug Info
    dtype: enum
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   {domain: stream, dtype: complex}

outputs:
-   {domain: stream, dtype: byte}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: |-
        chanpred.ofdm_rx(
            fft_len=${fft_len},
            cp_len=${cp_len},
            frame_length_tag_key='frame_' + ${packet_len_key},
            packet_length_tag_key=${packet_len_key},
            % if str(occupied_carriers).strip('()[] '):
            occupied_carriers=${occupied_carriers},
            % endif
            % if str(pilot_carriers).strip('()[] '):
            pilot_carriers=${pilot_carriers},
            % endif
            % if str(pilot_symbols).strip('()[] '):
            pilot_symbols=${pilot_symbols},
            % endif
            % if str(sync_word1).strip('()[] '):
            sync_word1=${sync_word1},
            % endif
            % if str(sync_word1).strip('()[] ') or str(sync_word2).strip('()[] '):
            sync_word2=${sync_word2},
            % endif
            bps_header=${header_mod.bps},
            bps_payload=${payload_mod.bps},
            debug_log=${log},
            scramble_bits=${scramble_bits})

documentation: |-
    Takes the place of the stock OFDM Receiver, and tracks the channel through each frame. It has the same parameters, which must match those of the stock OFDM Transmitter. The output is the bytes of each packet that passes its CRC.

    Occupied Carriers, Pilot Carriers, Pilot Symbols, Sync Word 1: () is the default of digital.ofdm_tx.
    Sync Word 2: () is the default too, but beside a given Sync Word 1 it means that there is no second word.
    Log Debug Info: writes each stage to a file in the current folder.

    If the pilots contradict the signal, the receiver warns and goes on by decisions.

file_format: 1
