/* Compiled once per instruction set, with GAMP_ISA set to its name and GAMP_ISA_<name> defined. */
#include "arrays.h"
#include "bins.h"
#include "channel_fit.h"
#include "coded_pam.h"
#include "envelope_posterior.h"
#include "envelope_table.h"
#include "ldpc.h"
#include "near_rail_posterior.h"
#include "order.h"
#include "pam.h"
#include "real_posterior.h"
#include "resample.h"
#include "samples.h"

#define QUOTE(name) #name
#define NAME_OF(isa) QUOTE(isa)
#define JOIN(prefix, name) prefix##name
#define SET_OF(isa) JOIN(gamp_kernels_, isa)

const gamp_kernels SET_OF(GAMP_ISA) = {
    .name = NAME_OF(GAMP_ISA),
    .real_posterior = real_posterior,
    .envelope_posterior = envelope_posterior,
    .near_rail_posterior = near_rail_posterior,
    .pam_posterior = pam_posterior,
    .pam_slice = pam_slice,
    .pam_margins = pam_margins,
    .pam_llr = pam_llr,
    .coded_pam_demap = coded_pam_demap,
    .coded_pam_posterior = coded_pam_posterior,
    .ldpc_iterate = ldpc_iterate,
    .ldpc_failed_checks = ldpc_failed_checks,
    .bin_evidence = bin_evidence,
    .bin_posterior = bin_posterior,
    .bin_output = bin_output,
    .mix = mix,
    .distance = distance,
    .energy = energy_of,
    .highest = highest_of,
    .median = median_of,
    .count_below = count_below,
    .clip = clip,
    .limit_envelope = limit_envelope,
    .look_up_envelope = look_up_envelope,
    .real_fft_butterflies = real_fft_butterflies,
    .copy_usable = copy_usable,
    .multiply = multiply_pairs,
    .rotate = rotate,
    .remove_mean = remove_mean,
    .sum_samples = sum_samples,
    .cell_powers = cell_powers,
    .resample = resample,
    .interpolate = interpolate,
    .image_products = image_products,
    .channel_gradient = channel_gradient,
    .channel_misfit = channel_misfit,
    .project_tones = project_tones,
    .expand_terms = expand_terms,
    .whiten_tones = whiten_tones,
    .split_response = split_response,
};
