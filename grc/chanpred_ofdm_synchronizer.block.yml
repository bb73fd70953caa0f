id: chanpred_ofdm_synchronizer
label: OFDM Synchronizer
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: frame_grid, label: Frame Grid, dtype: raw, default: chanpred.frame_format(grid).frame_grid}
-   {id: max_offset, label: Max Frequency Offset (Hz), dtype: raw, default: None, hide: part}
-   {id: antennas, label: Antennas, dtype: int, default: '1', hide: part}

inputs:
-   {label: samples, domain: stream, dtype: complex, multiplicity: '${ antennas }'}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ frame_grid.fft_len }', multiplicity: '${ antennas }'}
-   {id: status, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.ofdm_synchronizer(${frame_grid}, ${max_offset}, ${antennas})

documentation: |-
    Finds frames in a radio's samples, and gives their symbols with one timing and phase reference, as a predictor needs. It follows the frequency offset and the sample clock, and removes DC.

    Frame Grid: the frame_grid of a Frame Format. Max Frequency Offset: None is an eighth of the sample rate. Antennas: each has an input and an output, and all share one reference.

    There is one output item per symbol period; it is all zero while no frame is there. Tags: frame_start, rx_time, lost_symbols after an overflow, and sync_break where timing, frequency or channel stepped, so that later blocks restart. A new rx_freq or a reset message starts afresh.

    status: a dictionary of locked, cfo_hz, clock_ppm, frames, lost_symbols, breaks, dc_steps, time_conflicts, lock_quality and, if something is wrong, problem.

file_format: 1
