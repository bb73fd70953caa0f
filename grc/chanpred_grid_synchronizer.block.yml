id: chanpred_grid_synchronizer
label: Grid Synchronizer
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: grid, label: Grid, dtype: raw, default: grid}
-   {id: max_offset, label: Max Frequency Offset (Hz), dtype: raw, default: None, hide: part}

inputs:
-   {label: samples, domain: stream, dtype: complex}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}
-   {id: status, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.grid_synchronizer(${grid}, ${max_offset})

documentation: |-
    Turns the samples of any continuous OFDM signal, such as a broadcast, into symbols with one timing and phase reference. From the grid's prefixes and pilots alone, it finds the timing, the frequency offset, the sample clock and the place in the pilot pattern.

    Grid: the signal's layout, at the input's sample rate. Max Frequency Offset: None is an eighth of the sample rate.

    Nothing comes out without a lock. The first item is symbol 0 of the grid, so a Pilot Extractor or an equalizer can follow directly. Tags: frame_start on symbol 0 of each period, rx_time, lost_symbols after a gap, and sync_break where a new reference begins. A new rx_freq or a reset message starts afresh.

    status: a dictionary of locked, cfo_hz, clock_ppm, lock_quality, pilot_match, symbols, lost_symbols, breaks and, if it finds nothing, problem.

file_format: 1
