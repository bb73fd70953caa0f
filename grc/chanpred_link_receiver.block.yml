id: chanpred_link_receiver
label: Link Receiver
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: format, label: Frame Format, dtype: raw, default: chanpred.frame_format(grid)}
-   {id: horizon, label: Horizon (symbols), dtype: raw, default: '10'}
-   id: equalizer
    label: Equalizer
    dtype: enum
    options: [one_tap, prolate]
    option_labels: [One-Tap, Prolate]
-   id: predictor
    label: Predictor
    dtype: enum
    options: [auto, dct_bem, linear, rls, esprit, sos_kalman, spectral, hold]
    option_labels: [Automatic, DCT-BEM, Linear, RLS, ESPRIT, Sum-of-sinusoids Kalman, Spectral, Hold]
-   {id: max_doppler, label: Max Doppler (Hz), dtype: raw, default: None, hide: part}
-   {id: max_delay, label: Max Delay (s), dtype: raw, default: None, hide: part}
-   {id: max_offset, label: Max Frequency Offset (Hz), dtype: raw, default: None, hide: part}
-   {id: stats_interval, label: Stats Interval (symbols), dtype: int, default: '1000', hide: part}
-   {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
-   {label: samples, domain: stream, dtype: complex, multiplicity: '${ antennas }'}
-   {id: reset, domain: message, optional: true}
-   {id: horizon, domain: message, optional: true}

outputs:
-   {label: response, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }', optional: true}
-   label: prediction
    domain: stream
    dtype: complex
    vlen: ${ format.grid.fft_len * (len(horizon) if hasattr(horizon, '__len__') else 1) }
    optional: true
-   label: var
    domain: stream
    dtype: float
    vlen: ${ format.grid.fft_len * (len(horizon) if hasattr(horizon, '__len__') else 1) }
    optional: true
-   {label: equalized, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }', optional: true}
-   {label: antenna, domain: stream, dtype: complex, vlen: '${ format.grid.fft_len }', multiplicity: '${ antennas }', optional: true, hide: '${ antennas == 1 }'}
-   {id: packets, domain: message, optional: true}
-   {id: frames, domain: message, optional: true}
-   {id: status, domain: message, optional: true}
-   {id: stats, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: |-
        chanpred.link_receiver(${format}, ${horizon}, equalizer='${equalizer}',
            predictor='${predictor}', max_doppler=${max_doppler}, max_delay=${max_delay},
            max_offset=${max_offset}, stats_interval=${stats_interval}, antennas=${antennas})
    callbacks:
    - set_horizon(${horizon})

documentation: |-
    Turns a radio's samples into packets, the channel and its prediction. It is an OFDM Synchronizer, a Frame Decoder and a Long-Range Predictor. Each output has one item per symbol period, and any may be left open.

    Horizon: symbols ahead, or a list of them. For a Link Adapter, use chanpred.link_adapter.horizons(format, delay).
    Equalizer: Prolate undoes the interference between carriers, once the Doppler passes about 2 % of their spacing. It costs more, and looks a few symbols ahead.
    Max Doppler: with None, One-Tap learns it, and Prolate takes up to a tenth of the carrier spacing. Max Delay: None is the cyclic prefix.
    Max Frequency Offset: None is an eighth of the sample rate.
    Antennas: inputs on one oscillator and sample clock, which are combined by their own noise. With several, response and prediction are the real gain of the combined channel, and the antenna outputs give each one's response.

    horizon: new horizons, from the Link Adapter's port of that name, as it follows the measured feedback delay.
    prediction, var: the channel ahead and its error variance. Each frame's first item has the tag rx_time, and prediction_time, the time that the prediction is for.
    packets: PDUs whose CRCs held, with frame and time in their metadata.
    frames: for each frame, a dictionary of frame, ok, header_ok, modulation, payload_bits and noise_power. It is also the tag frame_report.
    status: the synchroniser's lock, offsets and problem. stats: the predictor's SNR, Doppler and error.

file_format: 1
