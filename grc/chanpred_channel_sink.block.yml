id: chanpred_channel_sink
label: Channel Sink
category: '[Channel Prediction]'
flags: [python]

parameters:
- id: path
  label: File
  dtype: file_save
  default: channel.npz
- id: layout
  label: Layout
  dtype: enum
  options: [grid, vector]
  option_labels: [OFDM grid, Plain vector]
- id: grid
  label: Grid
  dtype: ${ 'raw' if layout == 'grid' else 'string' }  # text needs no variable to exist
  default: grid
  hide: ${ 'none' if layout == 'grid' else 'all' }
- id: vlen
  label: Vector Length
  dtype: int
  default: '1'
  hide: ${ 'all' if layout == 'grid' else 'none' }
- id: row_rate
  label: Row Rate (1/s)
  dtype: real
  default: '1000'
  hide: ${ 'all' if layout == 'grid' else 'none' }
- id: carrier_spacing
  label: Carrier Spacing (Hz)
  dtype: real
  default: '1'
  hide: ${ 'all' if layout == 'grid' else 'part' }
- id: variance
  label: Variance
  dtype: enum
  options: ['False', 'True']
  option_labels: ['No', 'Yes']

inputs:
- label: channel
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) if layout == 'grid' else vlen }
- label: variance
  domain: stream
  dtype: float
  vlen: ${ getattr(grid, 'fft_len', 1) if layout == 'grid' else vlen }
  hide: ${ variance == 'False' }

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.channel_sink(
        ${path},
    % if layout == 'grid':
        ${grid},
    % else:
        vlen=${vlen},
        row_rate=${row_rate},
        carrier_spacing=${carrier_spacing},
    % endif
        variance=${variance})

documentation: |-
  Saves a channel with its times and frequencies, to a .npz file that numpy.load, chanpred.read_channel and gr_chanpred predict open.

  The file appears when the flowgraph stops, and each run replaces it. A flowgraph that is killed, as by GRC's Kill button, writes nothing: close its window, or end it with a Head block.

  OFDM grid: items are symbols, and the grid's used carriers are saved.
  Plain vector: every column is saved, with column Vector Length // 2 at 0 Hz.
  Variance: also save the error variance from an estimator or predictor.

  Times start at 0. An rx_time tag sets them, and a lost_symbols tag moves them on.

file_format: 1
