id: gamp_detector
label: GAMP Detector
category: '[GAMP]'
flags: [python, cpp]

parameters:
-   id: type
    label: Samples
    dtype: enum
    default: float
    options: [float, complex]
    option_labels: [Real (DMT), Complex (OFDM)]
    option_attributes:
        suffix: ['', _c]
        taps: [real_vector, complex_vector]
    hide: part
-   id: fft_len
    label: FFT length
    dtype: int
    default: '4096'
-   id: qam
    label: Constellation
    dtype: int
    default: '4'
    options: ['4', '16', '64', '256']
    option_labels: [4-QAM, 16-QAM, 64-QAM, 256-QAM]
    hide: ${ 'none' if tone_map is None else 'all' }
-   id: threshold
    label: Threshold or curve
    dtype: raw
    default: '0.7'
-   id: algorithm
    label: Algorithm
    dtype: string
    default: ep
    options: [ep, gamp, canceller, conventional]
    option_labels: [EP (best), GAMP (the paper), Canceller, Conventional]
-   id: noise_var
    label: Noise variance (0 = estimate)
    dtype: float
    default: '0'
    hide: ${ 'none' if noise_var else 'part' }
-   id: bin_noise
    label: Noise by bin
    dtype: real_vector
    default: '[]'
    hide: ${ 'none' if len(bin_noise) else 'part' }
-   id: learn_bin_noise
    label: Jammed bins
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Trust', 'Find and erase']
    hide: ${ 'none' if learn_bin_noise else 'part' }
-   id: taps
    label: Channel taps
    dtype: ${ type.taps }
    default: '[]'
    hide: ${ 'none' if len(taps) else 'part' }
-   id: soft
    label: Output
    dtype: enum
    default: 'False'
    options: ['False', 'True']
    option_labels: [Bits, LLRs]
    option_attributes:
        dtype: [byte, float]
    hide: part
-   id: code
    label: Code
    dtype: raw
    default: None
    hide: ${ 'part' if code is None else 'none' }
-   id: whiten
    label: Whitening
    dtype: bool
    default: 'True'
    options: ['False', 'True']
    option_labels: ['Off (the paper)', 'On']
    hide: part
-   id: tone_map
    label: Tone map
    dtype: raw
    default: None
    hide: ${ 'part' if tone_map is None else 'none' }
-   id: oversampling
    label: Oversampling
    dtype: int
    default: '1'
    hide: ${ 'all' if tone_map else 'part' if oversampling == 1 else 'none' }
-   id: tones
    label: Active tones (0 = all)
    dtype: int
    default: '0'
    hide: ${ 'all' if tone_map else 'none' if tones else 'part' }
-   id: first_tone
    label: First tone
    dtype: int
    default: '0'
    hide: ${ 'all' if tone_map else 'none' if first_tone else 'part' }
-   id: filtered
    label: Transmit filter
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if filtered else 'part' if tone_map or oversampling > 1 or tones or first_tone else 'all' }
-   id: track_gain
    label: Input gain
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Known', 'Track']
    hide: part
-   id: max_iter
    label: Most iterations
    dtype: int
    default: '30'
    hide: part
-   id: threads
    label: Threads
    dtype: int
    default: '1'
    hide: part

inputs:
-   label: symbols
    domain: stream
    dtype: ${ type }
    vlen: ${ fft_len }
-   id: cmd
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: ${ soft.dtype }
-   id: tones
    domain: message
    optional: true

asserts:
- ${ 16 <= fft_len <= 65536 }
- ${ fft_len % 2 == 0 }
- ${ qam in (4, 16, 64, 256) }
- ${ not isinstance(threshold, (int, float)) or threshold >= 0.001 }
- '${ gamp.companion.suits(threshold, type)  # Rapp, Saleh and AM/PM need Complex samples; rails and folds need Real }'
- ${ tone_map is not None or 1 <= oversampling <= min(16, fft_len // 4) }
- ${ tone_map is not None or 0 <= first_tone < fft_len // (2 * oversampling) }
- ${ tone_map is not None or 0 <= tones <= gamp.companion.most_tones(locals()) }
- ${ noise_var >= 0 }
- ${ len(bin_noise) in (0, fft_len // 2 + 1 if type == 'float' else fft_len) }
- ${ len(taps) <= fft_len }
- ${ 1 <= max_iter <= 1000 }
- ${ 1 <= threads <= 256 }
- ${ code is None or 1 / 5 <= gamp.companion.code_rate(locals()) <= 15 / 16 }
- ${ tone_map is None or min(tone_map.bins + tone_map.pilot_bins) >= (1 if type == 'float' else -fft_len // 2) }
- ${ tone_map is None or max(tone_map.bins + tone_map.pilot_bins) < fft_len // 2 }

templates:
    imports: from gnuradio import gamp
    make: |-
        gamp.detector${type.suffix}(${fft_len}, ${qam}, ${threshold}, noise_var=${noise_var},
            algorithm=${algorithm}, taps=${taps}, max_iter=${max_iter}, whiten=${whiten},
            soft=${soft}, threads=${threads}, filtered=${filtered}, track_gain=${track_gain},
            tones=${tones}, oversampling=${oversampling}, first_tone=${first_tone}, code=${code},
            bin_noise=${bin_noise}, learn_bin_noise=${learn_bin_noise}, tone_map=${tone_map})
    callbacks:
    - <% from gnuradio.gamp.companion import is_announced %>${'' if is_announced(tone_map) else f'set_tone_map({tone_map})'}
    - set_threshold(${threshold})
    - set_noise_var(${noise_var})
    - set_bin_noise(${bin_noise})
    - set_learn_bin_noise(${learn_bin_noise})
    - set_taps(${taps})
    - set_algorithm(${algorithm})

cpp_templates:
    includes: ['#include <gnuradio/gamp/detector.h>']
    declarations: gamp::detector${type.suffix}::sptr ${id};
    make: |-
        <% from gnuradio.gamp.companion import cpp %>\
        this->${id} = gamp::detector${type.suffix}::make(${cpp(fft_len)}, ${cpp(qam)},
            ${cpp(threshold)}, ${cpp(noise_var)}, ${cpp(algorithm)}, ${cpp(taps)},
            ${cpp(max_iter)}, ${cpp(whiten)}, ${soft.lower()}, ${cpp(threads)}, ${cpp(tones)},
            ${cpp(oversampling)}, ${cpp(first_tone)}, ${cpp(filtered)}, ${cpp(track_gain)},
            ${cpp(code)}, ${cpp(tone_map)});
        this->${id}->set_bin_noise(${cpp(bin_noise)});
        this->${id}->set_learn_bin_noise(${cpp(learn_bin_noise)});
    callbacks:
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_threshold', threshold)}
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_noise_var', noise_var)}
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_algorithm', algorithm)}
    - <% from gnuradio.gamp.companion import cpp_setter %>${cpp_setter('set_learn_bin_noise', learn_bin_noise)}
    link: ['gnuradio::gnuradio-gamp']
    packages: [gnuradio-gamp]

documentation: |-
    Recovers bits from clipped symbols. FFT length, constellation, code, whitening, tones and curve must be the transmitter's.

    Threshold or curve: where the transmitter clips, in units of the signal's rms (float('inf') for none), or the ID of a GAMP Curve block.

    Code: None, or the ID of a GAMP LDPC Code block. The output is then the message, with one report for each codeword, in which converged says whether the parity holds. EP has the decoder inside its loop; the other algorithms decode once, after theirs.

    Noise variance: per real sample (I or Q).

    Noise by bin: each bin's noise over that variance, in FFT order (half the FFT length and one more for real samples); float('inf') erases a bin. Jammed bins: find such bins anew in each symbol or codeword. Only EP uses these two.

    Channel taps: the impulse response, if the symbols are not equalized. EP turns multipath into diversity; the other algorithms zero-force it.

    Output: bits, one per byte, or LLRs, positive for 1. Each symbol's first item has a tag "gamp_report" with iterations, converged, residual, noise_var and gain.

    cmd: a dictionary or pair with the keys "threshold", "noise_var", "bin_noise", "taps", "algorithm", "curve" (as the GAMP Learner sends it), "tone_map".

    tones: the tones before the decision, for a QT GUI Constellation Sink of type Complex Message.

    Tone map: None, or the ID of a GAMP Tone Map block, which takes the place of constellation and tones. It also follows the mapper's stream tags.

file_format: 1
