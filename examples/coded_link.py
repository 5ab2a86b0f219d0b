#!/usr/bin/python3
"""The detector's LLRs into gr-fec's convolutional decoder (K=7, rate 1/2).

The noise is so strong that one coded bit in fifteen is wrong; the LLRs tell the decoder which.
"""
import numpy as np
from gnuradio import analog, blocks, fec, gamp, gr

FFT_LEN, QAM, THRESHOLD = 4096, 4, 0.7
FRAME_BITS, FRAMES = 2048, 200
NOISE_VAR = 0.1
POLYNOMIALS = [109, 79]
LLR_SCALE = 0.25  # this decoder wants values near +-1


def main() -> None:
    bits = np.random.default_rng(1).integers(0, 2, FRAMES * FRAME_BITS)
    encoder = fec.extended_encoder(
        fec.cc_encoder_make(FRAME_BITS, 7, 2, POLYNOMIALS, 0, fec.CC_TERMINATED), None, "11"
    )
    decoder = fec.extended_decoder(
        fec.cc_decoder.make(FRAME_BITS, 7, 2, POLYNOMIALS, 0, -1, fec.CC_TERMINATED),
        None,
        None,
        "11",
    )
    detector = gamp.detector(FFT_LEN, QAM, THRESHOLD, soft=True)
    channel = blocks.add_ff()
    coded, llrs, decoded = blocks.vector_sink_b(), blocks.vector_sink_f(), blocks.vector_sink_b()

    flowgraph = gr.top_block()
    flowgraph.connect(
        blocks.vector_source_b(bits.tolist()),
        encoder,
        gamp.dmt_mapper(FFT_LEN, QAM),
        gamp.clipper(THRESHOLD, FFT_LEN),
        gamp.cp_insert(FFT_LEN, 0),
        channel,
        gamp.cp_remove(FFT_LEN, 0),
        detector,
        blocks.multiply_const_ff(LLR_SCALE),
        decoder,
        decoded,
    )
    flowgraph.connect(analog.noise_source_f(analog.GR_GAUSSIAN, NOISE_VAR**0.5, 1), (channel, 1))
    flowgraph.connect(encoder, coded)
    flowgraph.connect(detector, llrs)
    flowgraph.run()

    hard, result = np.array(llrs.data()) > 0, np.array(decoded.data())
    print(f"{detector.unconverged_symbols()} of {detector.symbols()} symbols did not converge")
    print(f"before decoding: {np.sum(hard != coded.data()[:len(hard)])} errors in {len(hard)} bits")
    print(f"after decoding: {np.sum(result != bits[:len(result)])} errors in {len(result)} bits")


if __name__ == "__main__":
    main()
