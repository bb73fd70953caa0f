id: chanpred_ofdm_equalizer_tracking
label: Tracking OFDM Equalizer
category: '[Channel Prediction]'
flags: [show_id, python]

parameters:
-   {id: fft_len, label: FFT Length, dtype: int, default: '64'}
-   {id: constellation, label: Constellation, dtype: raw, default: digital.constellation_qpsk()}
-   id: occupied_carriers
    label: Occupied Carriers
    dtype: raw
    default: chanpred.gr_digital_grid().occupied_carriers
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: raw
    default: chanpred.gr_digital_grid().pilot_carriers
-   id: pilot_symbols
    label: Pilot Symbols
    dtype: raw
    default: chanpred.gr_digital_grid().pilot_symbols
-   {id: symbols_skipped, label: Symbols Skipped, dtype: int, default: '0'}
-   id: enable_soft_output
    label: Output
    dtype: enum
    options: ['False', 'True']
    option_labels: [Sliced, Soft]
-   id: input_is_shifted
    label: Input Is Shifted
    dtype: enum
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part
-   {id: cp_len, label: Cyclic Prefix (samples), dtype: raw, default: None, hide: part}

value: >-
    ${ chanpred.ofdm_equalizer_tracking(fft_len, constellation, occupied_carriers, pilot_carriers,
    pilot_symbols, symbols_skipped, cp_len=cp_len) }

templates:
    imports: |-
        from gnuradio import chanpred
        from gnuradio import digital
    var_make: |-
        self.${id} = ${id} = chanpred.ofdm_equalizer_tracking(${fft_len}, ${constellation},
            (${occupied_carriers}), (${pilot_carriers}), (${pilot_symbols}), ${symbols_skipped},
            input_is_shifted=${input_is_shifted}, enable_soft_output=${enable_soft_output},
            **{'cp_len': ${cp_len}})

documentation: |-
    An equaliser object for the stock OFDM Frame Equalizer, in place of digital.ofdm_equalizer_simpledfe. Write ID.base() in that block's Equalizer field. It tracks the channel through each frame on pilots and decisions, and learns the noise, Doppler and delays itself. Make one for the header and one for the payload.

    Constellation: a constellation object at the scale that was sent, or a name in quotes, such as "16qam".
    Occupied Carriers, Pilot Carriers, Pilot Symbols: as in the OFDM Carrier Allocator.
    Symbols Skipped: 0 for the header, and the header's length in symbols for the payload. If these four contradict the signal, it warns once and goes on by decisions.
    Cyclic Prefix: the longest span of the paths. None is a quarter of the FFT length.

file_format: 1
