id: chanpred_fading_channel
label: Fading Channel
category: '[Channel Prediction]'
flags: [python]

parameters:
- id: stream
  label: Stream
  dtype: enum
  options: [ofdm, any]
  option_labels: [Whole OFDM symbols, Any samples]
  hide: part
- id: grid
  label: Grid
  dtype: ${ 'raw' if stream == 'ofdm' else 'string' }  # text needs no variable to exist
  default: grid
  hide: ${ 'part' if stream == 'ofdm' else 'all' }
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: '1e6'
  hide: ${ 'all' if stream == 'ofdm' else 'none' }
- id: max_doppler
  label: Max Doppler (Hz)
  dtype: real
  default: '100'
- id: profile
  label: Profile
  dtype: enum
  default: vehicular_a
  options: [single_path, pedestrian_a, pedestrian_b, vehicular_a, vehicular_b, epa, eva, etu,
    tdl_a, tdl_b, tdl_c, tdl_d, tdl_e, cdl_a, cdl_b, cdl_c, cdl_d, cdl_e, custom]
  option_labels: [Single path, Pedestrian A, Pedestrian B, Vehicular A, Vehicular B, EPA, EVA, ETU,
    TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, CDL-A, CDL-B, CDL-C, CDL-D, CDL-E, Custom]
- id: delays
  label: Delays (s)
  dtype: real_vector
  default: '[0, 1e-6]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: powers_db
  label: Powers (dB)
  dtype: real_vector
  default: '[0, -3]'
  hide: ${ 'none' if profile == 'custom' else 'all' }
- id: delay_spread
  label: Delay Spread (s)
  dtype: real
  default: '100e-9'
  hide: ${ 'none' if str(profile).startswith(('tdl', 'cdl')) else 'all' }
- id: spectrum
  label: Spectrum
  dtype: enum
  options: [jakes, flat, bandpass, rician, rays]
  option_labels: [Jakes, Flat, Band-pass, Rician, Drifting rays]
  hide: ${ 'all' if str(profile).startswith('cdl') else 'none' }
- id: k_factor
  label: K Factor
  dtype: real
  default: '4'
  hide: ${ 'none' if spectrum == 'rician' and not str(profile).startswith('cdl') else 'all' }
- id: los_doppler
  label: LOS Doppler / Max
  dtype: real
  default: '0.7'
  hide: ${ 'part' if spectrum == 'rician' and not str(profile).startswith('cdl') or profile in ('tdl_d', 'tdl_e') else 'all' }
- id: band
  label: Band Edges / Max
  dtype: real_vector
  default: '[0.75, 1]'
  hide: ${ 'none' if spectrum == 'bandpass' and not str(profile).startswith('cdl') else 'all' }
- id: rays
  label: Rays per Path
  dtype: int
  default: '8'
  hide: ${ 'none' if spectrum == 'rays' and not str(profile).startswith('cdl') else 'all' }
- id: drift
  label: Drift (rad/wavelength)
  dtype: real
  default: '1e-3'
  hide: ${ 'part' if spectrum == 'rays' and not str(profile).startswith('cdl') else 'all' }
- id: noise_voltage
  label: Noise Voltage
  dtype: real
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part
- id: polarisations
  label: Polarisations
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if polarisations == 1 else 'none' }
- id: columns
  label: Columns
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if columns == 1 else 'none' }
- id: rows
  label: Rows
  category: Antennas
  dtype: int
  default: '1'
  hide: ${ 'part' if rows == 1 else 'none' }
- id: direction
  label: Direction
  category: Antennas
  dtype: enum
  default: downlink
  options: [downlink, uplink]
  option_labels: [Panel sends, Panel receives]
  hide: ${ 'part' if polarisations * columns * rows == 1 else 'none' }
- id: pattern
  label: Element Pattern
  category: Antennas
  dtype: enum
  default: sector
  options: [sector, isotropic]
  option_labels: [Sector (TR 38.901), Isotropic]
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: slant
  label: Slant (deg)
  category: Antennas
  dtype: raw
  default: None
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: element_spacing
  label: Spacing (wavelengths)
  category: Antennas
  dtype: real_vector
  default: '[0.5, 0.5]'
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: azimuth
  label: Terminal Azimuth (deg)
  category: Antennas
  dtype: real
  default: '0'
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: terminal_pattern
  label: Terminal Pattern
  category: Antennas
  dtype: enum
  default: isotropic
  options: [sector, isotropic]
  option_labels: [Sector (TR 38.901), Isotropic]
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: terminal_slant
  label: Terminal Slant (deg)
  category: Antennas
  dtype: real
  default: '0'
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: travel_azimuth
  label: Travel Azimuth (deg)
  category: Antennas
  dtype: raw
  default: None
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: travel_zenith
  label: Travel Zenith (deg)
  category: Antennas
  dtype: raw
  default: '90'
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }
- id: normalize
  label: Unit Mean Power
  category: Antennas
  dtype: bool
  default: 'True'
  hide: ${ 'part' if str(profile).startswith('cdl') else 'all' }

inputs:
- domain: stream
  dtype: complex
  multiplicity: ${ min(max(polarisations * columns * rows, 1), 1024) if direction == 'downlink' else 1 }

outputs:
- label: out
  domain: stream
  dtype: complex
  multiplicity: ${ min(max(polarisations * columns * rows, 1), 1024) if direction == 'uplink' else 1 }
- label: truth
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) * polarisations * columns * rows if stream == 'ofdm' else 1 }
  optional: true
  hide: ${ stream != 'ofdm' }

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
  imports: from gnuradio import chanpred
  make: |-
    chanpred.fading_channel(
        ${ grid if stream == 'ofdm' else samp_rate },
        ${max_doppler},
    % if profile == 'custom':
        delays=${delays},
        powers_db=${powers_db},
    % else:
        profile="${profile}",
        delay_spread=${delay_spread},
    % endif
    % if str(profile).startswith('cdl'):
        pattern="${pattern}",
        slant=${slant},
        element_spacing=${element_spacing},
        azimuth=${azimuth},
        terminal_pattern="${terminal_pattern}",
        terminal_slant=${terminal_slant},
        travel_azimuth=${travel_azimuth},
        travel_zenith=${travel_zenith},
        normalize=${normalize},
    % else:
        spectrum="${spectrum}",
    % if spectrum == 'rician':
        k_factor=${k_factor},
    % elif spectrum == 'bandpass':
        band=${band},
    % elif spectrum == 'rays':
        rays=${rays},
        drift=${drift},
    % endif
        los_doppler=${los_doppler},
    % endif
        array=(${polarisations}, ${columns}, ${rows}),
        uplink=${ direction == 'uplink' },
        noise_voltage=${noise_voltage},
        seed=${seed})
  callbacks:
  - set_max_doppler(${max_doppler})
  - set_noise_voltage(${noise_voltage})

documentation: |-
  A seeded multipath channel of unit mean power. Its gains change at every sample, and its delays may fall between samples.

  Stream: "Whole OFDM symbols" must start with the prefix of the grid's first symbol and have no gaps. Choose "Any samples" for bursts and other signals.
  Max Doppler: speed times carrier frequency over the speed of light. Changing it while running makes no jump.
  K Factor: direct over scattered power of the first path, not in dB.
  Noise Voltage: RMS of the complex noise added to each sample.

  Polarisations, Columns, Rows: a uniform panel whose antennas stand in that order, with one stream each. The CDL profiles of 3GPP TR 38.901 correlate the antennas; with any other profile they fade independently.
  Direction: the panel sends to one terminal, or receives from it.
  Slant: of the first polarisation, from vertical; the second has 90 degrees more. None means 0 for one polarisation and -45 for two.
  Spacing: between columns, and between rows.
  Terminal Azimuth: where the terminal stands, from the panel's boresight.
  Travel Azimuth and Zenith: where it goes. 180 and 90 are straight toward the panel, and None draws the angle from the seed.

  out: sample n belongs to input sample n and has the tags of the first input.
  truth: one vector per symbol, the mean response over its FFT window, for one antenna after another. DC is at fft_len // 2, and unused carriers are 0.

file_format: 1
