/* The cyclic prefix: each symbol's last cp_len samples, sent ahead of it. */
#ifndef GAMP_PREFIX_H
#define GAMP_PREFIX_H

#include <gamp/api.h>

GAMP_BEGIN_DECLS

typedef struct gamp_prefix gamp_prefix;

/* cp_len runs from 0 to fft_len. */
GAMP_API gamp_prefix *gamp_prefix_create(gamp_domain domain, int fft_len, int cp_len,
                                         gamp_error *error);
GAMP_API void gamp_prefix_destroy(gamp_prefix *prefix);

/* From fft_len samples a symbol to fft_len + cp_len, and back. Not in place. */
GAMP_API void gamp_prefix_insert(const gamp_prefix *prefix, const float *in, size_t symbols,
                                 float *out);
GAMP_API void gamp_prefix_remove(const gamp_prefix *prefix, const float *in, size_t symbols,
                                 float *out);

GAMP_END_DECLS

#endif
