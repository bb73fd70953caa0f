id: chanpred_nmse_probe
label: NMSE Probe
category: '[Channel Prediction]'
flags: [python]

parameters:
-   id: vlen
    label: Vector Length
    dtype: int
    default: '1'
-   id: horizon
    label: Horizon (rows)
    dtype: int
    default: '1'
-   id: window
    label: Window (rows)
    dtype: int
    default: '1000'
-   id: skip
    label: Skip (rows)
    dtype: int
    default: '0'
    hide: part

inputs:
-   {label: predicted, domain: stream, dtype: complex, vlen: '${ vlen }'}
-   {label: reference, domain: stream, dtype: complex, vlen: '${ vlen }'}
-   {label: held, domain: stream, dtype: complex, vlen: '${ vlen }', optional: true}
-   {id: horizon, domain: message, optional: true}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: dB, domain: stream, dtype: float, optional: true}
-   {label: hold dB, domain: stream, dtype: float, optional: true}
-   {id: nmse, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.nmse_probe(${vlen}, ${horizon}, ${window}, ${skip})
    callbacks:
    - set_horizon(${horizon})

documentation: |-
    Scores row n of a prediction against row n + Horizon of the reference: the true channel, or its estimate. Delay neither input; the probe lines them up.

    Hold is scored beside it. It repeats the held input (connect the predictor's input there), or else the reference.

    The float outputs are the running NMSE in dB and hold's, averaged over about Window rows, for a Number Sink. The second needs the first connected. The nmse port sends running and total scores every Window rows.

    Skip leaves out the first predictions, while the predictor settles. A new Horizon or a reset message starts afresh.

file_format: 1
