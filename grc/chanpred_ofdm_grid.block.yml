id: chanpred_ofdm_grid
label: OFDM Grid
category: '[Channel Prediction]'
flags: [show_id, python]

parameters:
-   id: preset
    label: Layout
    dtype: enum
    default: scattered
    options: [scattered, guarded, gr_digital, ieee80211a, ieee80211p, ieee80216e, drm, dvbt, custom]
    option_labels: [Scattered pilots, Guarded pilots, gr-digital default, 802.11a, 802.11p, 802.16e-like, DRM, DVB-T, Custom]
-   id: dvbt_mode
    label: Mode
    dtype: enum
    options: [2k, 8k]
    option_labels: [2K, 8K]
    hide: ${ 'none' if preset == 'dvbt' else 'all' }
-   id: dvbt_guard
    label: Guard Interval
    dtype: enum
    options: [1/4, 1/8, 1/16, 1/32]
    hide: ${ 'none' if preset == 'dvbt' else 'all' }
-   id: dvbt_width
    label: Channel Width (Hz)
    dtype: real
    default: 8e6
    hide: ${ 'none' if preset == 'dvbt' else 'all' }
-   id: fft_len
    label: FFT Length
    dtype: int
    default: '512'
    hide: ${ 'none' if preset in ('scattered', 'guarded', 'ieee80216e', 'custom') else 'all' }
-   id: cp_len
    label: Cyclic Prefix (samples)
    dtype: raw
    default: '64'
    hide: ${ 'none' if preset in ('scattered', 'guarded', 'custom') else 'all' }
-   id: samp_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 10.24e6
    hide: ${ 'none' if preset in ('scattered', 'guarded', 'gr_digital', 'custom') else 'all' }
-   id: carrier_step
    label: Carrier Step
    dtype: int
    default: '4'
    hide: ${ 'none' if preset == 'scattered' else 'all' }
-   id: symbol_step
    label: Symbol Step
    dtype: int
    default: '5'
    hide: ${ 'none' if preset == 'scattered' else 'all' }
-   id: stagger
    label: Stagger
    dtype: int
    default: '0'
    hide: ${ 'part' if preset == 'scattered' else 'all' }
-   id: clusters
    label: Pilot Clusters
    dtype: int
    default: '5'
    hide: ${ 'none' if preset == 'guarded' else 'all' }
-   id: guard
    label: Zeros Each Side
    dtype: int
    default: '4'
    hide: ${ 'none' if preset == 'guarded' else 'all' }
-   id: used_carriers
    label: Used Carriers
    dtype: raw
    default: None
    hide: ${ 'part' if preset in ('scattered', 'guarded') else 'all' }
-   id: first_symbol
    label: First Symbol
    dtype: int
    default: '0'
    hide: ${ 'part' if preset in ('gr_digital', 'ieee80211a', 'ieee80211p') else 'all' }
-   id: drm_mode
    label: Robustness Mode
    dtype: string
    default: B
    options: [A, B]
    hide: ${ 'none' if preset == 'drm' else 'all' }
-   id: drm_bandwidth
    label: Bandwidth (kHz)
    dtype: real
    default: '10'
    options: ['4.5', '5', '9', '10', '18', '20']
    hide: ${ 'none' if preset == 'drm' else 'all' }
-   id: drm_rate
    label: Sample Rate (Hz)
    dtype: raw
    default: None
    hide: ${ 'none' if preset == 'drm' else 'all' }
-   id: occupied_carriers
    label: Occupied Carriers
    dtype: raw
    default: '[[-4, -3, -1, 1, 3, 4]]'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: pilot_carriers
    label: Pilot Carriers
    dtype: raw
    default: '[[-2, 2]]'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: pilot_symbols
    label: Pilot Symbols
    dtype: raw
    default: '[[1, -1]]'
    hide: ${ 'none' if preset == 'custom' else 'all' }
-   id: sync_words
    label: Sync Words
    category: Frame
    dtype: raw
    default: ()
    hide: part
-   id: data_symbols
    label: Symbols After Sync
    category: Frame
    dtype: int
    default: '100'
    hide: part

# GRC evaluates this while editing, so that other blocks can use grid.fft_len.
value: >-
    ${ (lambda layout, words, count: chanpred.framed_grid(layout, words, count) if len(words) else layout)(
    chanpred.scattered_grid(fft_len, cp_len, samp_rate, carrier_step, symbol_step, stagger, used_carriers) if preset == 'scattered'
    else chanpred.guarded_grid(fft_len, cp_len, samp_rate, clusters, guard, used_carriers) if preset == 'guarded'
    else chanpred.gr_digital_grid(samp_rate, first_symbol) if preset == 'gr_digital'
    else chanpred.ieee80211a_grid(first_symbol) if preset == 'ieee80211a'
    else chanpred.ieee80211p_grid(first_symbol) if preset == 'ieee80211p'
    else chanpred.ieee80216e_grid(fft_len) if preset == 'ieee80216e'
    else chanpred.drm_grid(drm_mode, drm_bandwidth, drm_rate) if preset == 'drm'
    else chanpred.dvbt_grid(str(dvbt_mode), str(dvbt_guard), dvbt_width * 8 / 7) if preset == 'dvbt'
    else chanpred.ofdm_grid(fft_len, cp_len, samp_rate, occupied_carriers, pilot_carriers, pilot_symbols),
    sync_words, data_symbols) }

templates:
    imports: from gnuradio import chanpred
    # No keyword arguments: GRC would read samp_rate= as a use of the variable samp_rate.
    var_make: |-
        <%
            if preset == 'scattered':
                maker, arguments = 'scattered_grid', (fft_len, cp_len, samp_rate, carrier_step, symbol_step, stagger, used_carriers)
            elif preset == 'guarded':
                maker, arguments = 'guarded_grid', (fft_len, cp_len, samp_rate, clusters, guard, used_carriers)
            elif preset == 'drm':
                maker, arguments = 'drm_grid', (drm_mode, drm_bandwidth, drm_rate)
            elif preset == 'dvbt':
                maker, arguments = 'dvbt_grid', (repr(str(dvbt_mode)), repr(str(dvbt_guard)), '({}) * 8 / 7'.format(dvbt_width))
            elif preset == 'custom':
                maker, arguments = 'ofdm_grid', (fft_len, cp_len, samp_rate, occupied_carriers, pilot_carriers, pilot_symbols)
            else:
                maker = preset + '_grid'
                arguments = {'gr_digital': (samp_rate, first_symbol), 'ieee80216e': (fft_len,)}.get(preset, (first_symbol,))
            made = 'chanpred.{}({})'.format(maker, ', '.join('({})'.format(text) if ',' in text else text for text in arguments))
            if sync_words.strip() not in ('()', '[]'):
                made = '(lambda _layout, _words: chanpred.framed_grid(_layout, _words, {}) if len(_words) else _layout)({}, ({}))'.format(data_symbols, made, sync_words)
        %>self.${id} = ${id} = ${made}

documentation: |-
    Describes an OFDM layout once. Give this block's ID to the Grid field of the other blocks. Any field can use ID.fft_len, ID.cp_len, ID.samp_rate and ID.symbol_rate. A grid cannot change while the flowgraph runs.

    Scattered pilots: a pilot on every Carrier Step-th carrier of every Symbol Step-th symbol, moving up by Stagger carriers from one pilot symbol to the next. Used Carriers is an even number, or None for 82 % of the FFT length.

    Guarded pilots: in every symbol, evenly spaced strong pilots with zeros on each side, for the Adaptive BEM Equalizer. Give one cluster for each sample of delay spread, and one more. Used Carriers None is 95 % of the FFT length.

    gr-digital default, 802.11a, 802.11p: 64 carriers with four pilots. The header (SIGNAL) is symbol 0 of the pattern, so set First Symbol to 1 for a stream of payloads.

    802.16e-like: downlink PUSC pilots, at FFT length 128, 512, 1024 or 2048.

    DRM: a frame of Digital Radio Mondiale in mode A or B. Sample Rate is a multiple of 375 Hz, or None for 12 kS/s (48 kS/s above 10 kHz).

    DVB-T: the broadcast standard's carriers, at a sample rate of 8/7 of the Channel Width.

    Custom: the three lists of the OFDM Carrier Allocator. The cyclic prefix may be a list that cycles.

    Frame: with Sync Words, such as chanpred.gr_digital_sync_words(), the pattern is those words as all-pilot symbols and then Symbols After Sync symbols of the layout.

file_format: 1
