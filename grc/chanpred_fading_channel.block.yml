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
    tdl_a, tdl_b, tdl_c, tdl_d, tdl_e, custom]
  option_labels: [Single path, Pedestrian A, Pedestrian B, Vehicular A, Vehicular B, EPA, EVA, ETU,
    TDL-A, TDL-B, TDL-C, TDL-D, TDL-E, Custom]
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
  hide: ${ 'none' if str(profile).startswith('tdl') else 'all' }
- id: spectrum
  label: Spectrum
  dtype: enum
  options: [jakes, flat, bandpass, rician, rays]
  option_labels: [Jakes, Flat, Band-pass, Rician, Drifting rays]
- id: k_factor
  label: K Factor
  dtype: real
  default: '4'
  hide: ${ 'none' if spectrum == 'rician' else 'all' }
- id: los_doppler
  label: LOS Doppler / Max
  dtype: real
  default: '0.7'
  hide: ${ 'part' if spectrum == 'rician' or profile in ('tdl_d', 'tdl_e') else 'all' }
- id: band
  label: Band Edges / Max
  dtype: real_vector
  default: '[0.75, 1]'
  hide: ${ 'none' if spectrum == 'bandpass' else 'all' }
- id: rays
  label: Rays per Path
  dtype: int
  default: '8'
  hide: ${ 'none' if spectrum == 'rays' else 'all' }
- id: drift
  label: Drift (rad/wavelength)
  dtype: real
  default: '1e-3'
  hide: ${ 'part' if spectrum == 'rays' else 'all' }
- id: noise_voltage
  label: Noise Voltage
  dtype: real
  default: '0'
- id: seed
  label: Seed
  dtype: int
  default: '0'
  hide: part

inputs:
- domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: complex
- label: truth
  domain: stream
  dtype: complex
  vlen: ${ getattr(grid, 'fft_len', 1) if stream == 'ofdm' else 1 }
  optional: true
  hide: ${ stream != 'ofdm' }

asserts:
- ${ max_doppler >= 0 }
- ${ noise_voltage >= 0 }
- ${ samp_rate > 0 }
- ${ len(delays) == len(powers_db) > 0 and min(delays) >= 0 }
- ${ delay_spread >= 0 }
- ${ k_factor >= 0 }
- ${ -1 <= los_doppler <= 1 }
- ${ len(band) == 2 and 0 <= band[0] < band[1] <= 1 }
- ${ 1 <= rays <= 1024 }
- ${ 0 <= drift <= 0.1 }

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

  out: sample n belongs to input sample n and has its tags.
  truth: one vector per symbol, the mean response over its FFT window. DC is at fft_len // 2, and unused carriers are 0.

file_format: 1
