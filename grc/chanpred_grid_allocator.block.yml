id: chanpred_grid_allocator
label: Grid Allocator
category: '[Channel Prediction]'
flags: [python]

parameters:
-   id: grid
    label: Grid
    dtype: raw
    default: grid
-   id: frame_key
    label: Frame Tag Key
    dtype: string
    default: ''
    hide: part

inputs:
-   {label: data, domain: stream, dtype: complex}

outputs:
-   {label: symbols, domain: stream, dtype: complex, vlen: '${ grid.fft_len }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.grid_allocator(${grid}, ${frame_key})

documentation: |-
    Lays a continuous stream of data out on the grid and adds the pilots. It needs no packets. DC is in the middle of each vector, so follow it with a reverse FFT with Shift on.

    A tag with Frame Tag Key completes the current symbol with zeros and restarts the pattern. The end of the stream also completes the symbol.

file_format: 1
