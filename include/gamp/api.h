/* Conventions shared by all of libgamp.
 *
 * Objects are opaque handles. `create` checks everything and returns NULL on failure, with the
 * cause in `error` (which may be NULL). A setter that fails changes nothing. Processing allocates
 * nothing and cannot fail. One object serves one thread at a time; different objects are
 * independent. `destroy` accepts NULL.
 *
 * Samples are floats with no alignment requirement; a complex sample is two, I then Q. Bits are one
 * per byte.
 *
 * Start each configuration struct from its gamp_default_...() function. Its `struct_size` lets a
 * later library, which may know more fields, run a program built against this one.
 */
#ifndef GAMP_API_H
#define GAMP_API_H

#include <stddef.h>
#include <stdint.h>

#define GAMP_API __attribute__((visibility("default")))

/* clang-format off */
#ifdef __cplusplus
#define GAMP_BEGIN_DECLS extern "C" {
#define GAMP_END_DECLS }
#else
#define GAMP_BEGIN_DECLS
#define GAMP_END_DECLS
#endif
/* clang-format on */

GAMP_BEGIN_DECLS

typedef enum { GAMP_OK = 0, GAMP_INVALID_ARGUMENT = 1, GAMP_OUT_OF_MEMORY = 2 } gamp_status;

typedef struct {
    gamp_status status;
    char message[252]; /* names the value at fault and what is allowed */
} gamp_error;

/* The value is the number of floats in a sample. */
typedef enum { GAMP_REAL = 1, GAMP_COMPLEX = 2 } gamp_domain;

GAMP_API const char *gamp_version(void);

/* The kernel sets this CPU can run, fastest first; NULL past the last. Objects use the first unless
 * the environment variable GAMP_KERNELS names another. */
GAMP_API const char *gamp_kernel_set_name(size_t index);

GAMP_END_DECLS

#endif
