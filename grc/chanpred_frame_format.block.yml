id: chanpred_frame_format
label: Frame Format
category: '[Channel Prediction]/Link'
flags: [show_id, python]

parameters:
-   {id: grid, label: Grid, dtype: raw, default: grid}
-   {id: payload_symbols, label: Payload Symbols, dtype: int, default: '7'}
-   {id: sub_bands, label: Sub-bands, dtype: raw, default: None}
-   id: coding
    label: Coding
    dtype: string
    default: none
    options: [none, convolutional]
    option_labels: [None, Convolutional]

value: ${ chanpred.frame_format(grid, payload_symbols, sub_bands, coding) }

templates:
    imports: from gnuradio import chanpred
    var_make: self.${id} = ${id} = chanpred.frame_format(${grid}, ${payload_symbols}, ${sub_bands}, ${coding})

documentation: |-
    The link's frame: two sync words, a header and a payload. Give the same one to the transmitter, the receiver and the adapter.

    Grid: any OFDM Grid with an even FFT length.
    Payload Symbols: a shorter frame follows the channel better, and a longer one spends less on sync words and header.
    Sub-bands: groups of neighbouring carriers that share a modulation. None is 32, or fewer so that each has four carriers.
    Coding: Convolutional corrects errors, at a rate from 1/2 to 1 that each frame states. None is air format 1, where one wrong bit loses the frame.

    ID.frame_len is the frame's length in symbols. ID.frame_grid is the grid of a whole frame, for the Fading Channel and the OFDM Synchronizer. ID.packet_bytes(2) is the largest packet that one QPSK frame carries whole.

file_format: 1
