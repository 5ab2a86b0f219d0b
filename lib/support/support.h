/* Error reporting, memory and configuration structs, for every layer of libgamp. */
#ifndef GAMP_SUPPORT_H
#define GAMP_SUPPORT_H

#include "kernels/kernels.h"

GAMP_BEGIN_DECLS

/* Fills in `error`, if there is one, and returns false. */
bool gamp_refuse(gamp_error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
bool gamp_out_of_memory(gamp_error *error);

bool gamp_check_int(const char *name, long value, long lowest, long highest, gamp_error *error);
bool gamp_check_float(const char *name, double value, double lowest, double highest,
                      gamp_error *error);

static inline gamp_status gamp_status_of(bool valid)
{
    return valid ? GAMP_OK : GAMP_INVALID_ARGUMENT;
}

/* For a setter that must tell the causes of a failure apart, though `error` may be NULL. */
static inline gamp_status gamp_pass_on(const gamp_error *cause, gamp_error *error)
{
    if (error && cause->status != GAMP_OK)
        *error = *cause;
    return cause->status;
}

/* Copies a caller's struct, which begins with its size, over `config`, which holds the defaults. */
bool gamp_read_config(void *config, const void *given, const char *name, gamp_error *error);

/* Owns all of an object's memory. A failed allocation is remembered, so a run of them needs one
 * check, before any is used. */
typedef struct {
    void *last_block;
    bool failed;
} gamp_arena;

/* Zeroed, and aligned for any vector unit. */
void *gamp_arena_alloc(gamp_arena *arena, size_t count, size_t size);
/* Not zeroed, so that the part which is never used costs no memory. */
void *gamp_arena_reserve(gamp_arena *arena, size_t count, size_t size);
/* The same, with the padding that kernels need. */
float *gamp_arena_floats(gamp_arena *arena, size_t count);
bool gamp_arena_ok(const gamp_arena *arena, gamp_error *error);
/* By value, because the arena usually lives in memory that it owns. */
void gamp_arena_release(gamp_arena arena);

/* A zeroed struct whose first member is the arena that owns it. */
void *gamp_object_create(size_t size, gamp_error *error);

GAMP_END_DECLS

#endif
