id: chanpred_radio_faults
label: Radio Faults
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: samp_rate, label: Sample Rate, dtype: real, default: grid.samp_rate}
-   {id: frequency_offset, label: Frequency Offset (Hz), dtype: real, default: '68e3'}
-   {id: clock_ppm, label: Clock Error (ppm), dtype: real, default: '25'}
-   {id: dc, label: DC Offset, dtype: complex, default: '0.02'}
-   {id: linewidth, label: Oscillator Linewidth (Hz), dtype: real, default: '0'}
-   {id: seed, label: Seed, dtype: int, default: '0', hide: part}

inputs:
-   {domain: stream, dtype: complex}

outputs:
-   {domain: stream, dtype: complex}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.radio_faults(${samp_rate}, ${frequency_offset}, ${clock_ppm}, ${dc}, ${linewidth}, ${seed})

documentation: |-
    What a real receiver does to samples, for simulations: a sample clock that is fast by Clock Error, a frequency offset, phase noise and DC, in that order.

    Oscillator Linewidth is the 3 dB width of the carrier that the phase's random walk gives; 0 is none.

    The resampler is accurate to -60 dB over 90 % of the band. Output sample n is the input at n / (1 + error).

file_format: 1
