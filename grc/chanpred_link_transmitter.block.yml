id: chanpred_link_transmitter
label: Link Transmitter
category: '[Channel Prediction]/Link'
flags: [python]

parameters:
-   {id: format, label: Frame Format, dtype: raw, default: chanpred.frame_format(grid)}
-   {id: modulation, label: Bits per Carrier, dtype: raw, default: '2'}
-   id: rate
    label: Code Rate
    dtype: raw
    default: None
    options: [None, "'1/2'", "'2/3'", "'3/4'", "'5/6'", "'7/8'", "'1'"]
    option_labels: [Lowest, 1/2, 2/3, 3/4, 5/6, 7/8, '1']
-   id: fill
    label: Fill with Test Data
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: idle_frames
    label: When Idle
    dtype: enum
    default: 'True'
    options: ['False', 'True']
    option_labels: [Silence, Send Frames]
    hide: part
-   id: lockstep
    label: Wait for Feedback
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: first_feedback_frame
    label: First Feedback Frame
    dtype: int
    default: '4'
    hide: ${ 'part' if lockstep == 'True' else 'all' }
-   {id: frames, label: Stop After (frames), dtype: raw, default: None, hide: part}
-   {id: queue_size, label: Queue Size (packets), dtype: int, default: '1024', hide: part}

inputs:
-   {id: packets, domain: message, optional: true}
-   {id: feedback, domain: message, optional: true}

outputs:
-   {label: samples, domain: stream, dtype: complex}
-   {id: timing, domain: message, optional: true}

asserts:
- ${ chanpred.grc_checks.check_block() }

templates:
    imports: from gnuradio import chanpred
    make: |-
        chanpred.link_transmitter(${format}, modulation=${modulation}, rate=${rate}, fill=${fill},
            idle_frames=${idle_frames}, lockstep=${lockstep},
            first_feedback_frame=${first_feedback_frame}, frames=${frames}, queue_size=${queue_size})
    callbacks:
    - set_modulation(${modulation})
    - set_rate(${rate})

documentation: |-
    Turns packets into samples that a radio can send: an RMS of about 0.15, with peaks within 1. Frames go back to back at the grid's sample rate.

    Bits per Carrier: 0, 1, 2, 4 or 6, or a list with one for each sub-band. It holds until feedback changes it.
    Code Rate: it too holds until feedback changes it. A Frame Format without coding has only the rate 1.
    Fill with Test Data: pads every frame, and the receiver counts the padding as payload.
    When Idle: frames keep the receiver's channel estimate fresh; silence does not.
    Wait for Feedback: for simulations. From First Feedback Frame on, a frame waits for the feedback that names it, so the delay is exact.
    Stop After: None never stops.

    packets: PDUs of bytes, of any size up to 16 MiB. They are dropped, with a warning, while the queue is full. The first four frames carry none.
    feedback: from a Link Adapter, a dictionary of frame, modulation and rate. It applies from that frame on, or at once if it is late.
    timing: answers each feedback message. Connect it to the Link Adapter, which then measures the feedback delay.

file_format: 1
