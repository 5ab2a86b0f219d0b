/* Between the link's samples and those of a recording or device, which may have another rate and
 * another centre. It is not in libgamp, so that programs that use that need not have libsoxr. */
#ifndef GAMP_CONVERTER_H
#define GAMP_CONVERTER_H

#include <gamp/api.h>
#include <stdbool.h>

GAMP_BEGIN_DECLS

typedef struct gamp_converter gamp_converter;

typedef struct {
    gamp_domain domain;
    double in_rate, out_rate;
    /* In the same unit. The signal lies this far above the input's centre, and is to lie this far
     * above the output's. */
    double in_offset, out_offset;
    double highest; /* of the signal's frequencies, over the input's rate; 0 if it is not known */
} gamp_conversion;

gamp_converter *gamp_converter_create(const gamp_conversion *conversion, gamp_error *error);
void gamp_converter_destroy(gamp_converter *converter);

/* The most samples that the next call can give for so many. */
size_t gamp_converter_room(const gamp_converter *converter, size_t count);

/* Overwrites `in`. With NULL for it, gives what the filter still holds, and ends the stream.
 * Returns the number of samples. */
size_t gamp_converter_process(gamp_converter *converter, float *in, size_t count, float *out);

GAMP_END_DECLS

#endif
