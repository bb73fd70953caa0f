id: chanpred_frame_decoder
label: Frame Decoder
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: format, label: Frame Format, dtype: raw, default: chanpred.frame_format(grid)}
-   id: equalizer
    label: Equalizer
    dtype: enum
    options: [one_tap, prolate]
    option_labels: [One-Tap, Prolate]
-   {id: max_doppler, label: Max Doppler (Hz), dtype: raw, default: None, hide: part}
-   {id: max_delay, label: Max Delay (s), dtype: raw, default: None, hide: part}
-   {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }', multiplicity: '${ antennas }'}
-   {id: reset, domain: message, optional: true}
-   {id: horizon, domain: message, optional: true}

outputs:
-   {label: response, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }'}
-   {label: var, domain: stream, dtype: float, vlen: '${ format.grid.fft_len }', optional: true}
-   {label: equalized, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }', optional: true}
-   {label: antenna, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }', multiplicity: '${ antennas }', optional: true, hide: '${ antennas == 1 }'}
-   {label: ant_var, domain: stream, dtype: float, vlen: '${ format.grid.fft_len }', multiplicity: '${ antennas }', optional: true, hide: '${ antennas == 1 }'}
-   {id: packets, domain: message, optional: true}
-   {id: frames, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: |-
        chanpred.frame_decoder(${format}, equalizer='${equalizer}',
            max_doppler=${max_doppler}, max_delay=${max_delay}, antennas=${antennas})

documentation: |-
    Turns an OFDM Synchronizer's symbols into packets, and estimates the channel from pilots, filler and decided data. The Link Receiver contains one.

    Equalizer: Prolate undoes the interference between carriers, once the Doppler passes about 2 % of their spacing. It costs more, and looks a few symbols ahead.
    Max Doppler: with None, One-Tap learns it, and Prolate takes up to a tenth of the carrier spacing. Max Delay: None is the cyclic prefix.
    Antennas: with several, response is the real gain of the combined channel. The outputs antenna and ant_var give each one's own, and need all outputs above them connected.

    response, var: the channel and its error variance, for a Long-Range Predictor. equalized needs var connected too.
    packets: PDUs whose CRCs held, with frame and time in their metadata.
    frames: for each frame, a dictionary of frame, ok, header_ok, modulation, payload_bits and noise_power. It is also the tag frame_report.
    horizon: the horizons of a predictor that follows, for the prediction_time tag.

file_format: 1
