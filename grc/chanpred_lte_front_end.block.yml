id: chanpred_lte_front_end
label: LTE Front End
category: '[Channel Prediction]'
flags: [python]

parameters:
-   {id: samp_rate, label: Sample Rate, dtype: real, default: '19.2e6'}
-   id: resource_blocks
    label: Bandwidth
    dtype: enum
    default: '6'
    options: ['6', '15', '25', '50', '75', '100']
    option_labels: [1.4 MHz, 3 MHz, 5 MHz, 10 MHz, 15 MHz, 20 MHz]
    option_attributes:
        fft_len: [128, 256, 512, 1024, 1536, 2048]
-   {id: cell_id, label: Cell ID, dtype: raw, default: None}
-   {id: max_offset, label: Max Offset (Hz), dtype: real, default: '500e3', hide: part}
-   {id: clock_ppm, label: Clock Error (ppm), dtype: real, default: '0', hide: part}
-   {id: ports, label: Antenna Ports, dtype: enum, default: '1', options: ['1', '2'], option_labels: [Port 0, Ports 0 and 1], hide: part}

inputs:
-   {label: samples, domain: stream, dtype: complex}
-   {id: reset, domain: message, optional: true}

outputs:
-   {label: response, domain: stream, dtype: complex, vlen: '${ resource_blocks.fft_len }'}
-   {label: variance, domain: stream, dtype: float, vlen: '${ resource_blocks.fft_len }', optional: true}
-   {label: pilots, domain: stream, dtype: complex, vlen: '${ resource_blocks.fft_len }', optional: true}
-   {label: response_1, domain: stream, dtype: complex, vlen: '${ resource_blocks.fft_len }', optional: true, hide: '${ ports == "1" }'}
-   {label: variance_1, domain: stream, dtype: float, vlen: '${ resource_blocks.fft_len }', optional: true, hide: '${ ports == "1" }'}
-   {label: pilots_1, domain: stream, dtype: complex, vlen: '${ resource_blocks.fft_len }', optional: true, hide: '${ ports == "1" }'}
-   {id: status, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: chanpred.lte_front_end(${samp_rate}, ${resource_blocks}, ${cell_id}, ${max_offset}, ${clock_ppm})

documentation: |-
    Finds an LTE downlink (normal prefix, FDD or TDD) and gives its channel, 14000 items a second, for Long-Range Predictor. There are no items until a cell is found.

    Sample Rate: any from 1.92 MS/s that holds the bandwidth. Bandwidth: the central part of the cell that is used; 1.4 MHz works on every cell. It sets the vector length: 128, 256, 512, 1024, 1536 or 2048. Cell ID: None takes the strongest.

    Max Offset: the search starts within 100 kHz of the tuning, and widens this far to either side. Clock Error: of the sample clock, positive if it is fast; give it only if the frequency was corrected and the clock is over 50 ppm off.

    Antenna Ports: shows the same three outputs for port 1, which are zero unless the cell has it. They need all outputs above them connected.

    pilots: the raw gains of the port-0 reference signals; it needs variance connected too. status: locked, breaks, cell_id, duplex, ports, cfo_hz, clock_ppm, snr_db, doppler_spread and delay_spread.

file_format: 1
