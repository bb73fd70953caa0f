id: chanpred_grid_serializer
label: Grid Serializer
category: '[Channel Prediction]'
flags: [python]

parameters:
-   id: grid
    label: Grid
    dtype: raw
    default: grid
-   id: type
    label: Type
    dtype: enum
    default: complex
    options: [complex, float]
    option_labels: [Complex, Float]
    hide: part
-   id: values_per_carrier
    label: Values per Carrier
    dtype: int
    default: '1'
-   id: frame_key
    label: Frame Tag Key
    dtype: string
    default: ''
    hide: part

inputs:
-   {label: symbols, domain: stream, dtype: '${ type }', vlen: '${ grid.fft_len * values_per_carrier }'}

outputs:
-   {label: data, domain: stream, dtype: '${ type }'}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.grid_serializer(${grid}, '${type}', ${values_per_carrier}, ${frame_key})

documentation: |-
    Picks the data carriers out of each symbol, in the order that data fills them.

    For a constellation sink choose Complex. For LLRs choose Float, and set Values per Carrier to the bits per symbol.

    A symbol's tags go on its first value. Frame Tag Key restarts the grid's pattern.

file_format: 1
