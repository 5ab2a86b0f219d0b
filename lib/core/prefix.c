#include <gamp/prefix.h>

#include "tone_plan.h"
#include <string.h>

struct gamp_prefix {
    gamp_arena arena;
    size_t body, guard; /* floats */
};

gamp_prefix *gamp_prefix_create(gamp_domain domain, int fft_len, int cp_len, gamp_error *error)
{
    if (!gamp_check_symbol_size(domain, fft_len, error) ||
        !gamp_check_int("cp_len", cp_len, 0, fft_len, error))
        return NULL;
    gamp_prefix *prefix = gamp_object_create(sizeof *prefix, error);
    if (prefix) {
        prefix->body = (size_t)fft_len * domain;
        prefix->guard = (size_t)cp_len * domain;
    }
    return prefix;
}

void gamp_prefix_destroy(gamp_prefix *prefix)
{
    if (prefix)
        gamp_arena_release(prefix->arena);
}

void gamp_prefix_insert(const gamp_prefix *p, const float *in, size_t symbols, float *out)
{
    for (size_t i = 0; i < symbols; i++, in += p->body, out += p->guard + p->body) {
        memcpy(out, in + p->body - p->guard, p->guard * sizeof *out);
        memcpy(out + p->guard, in, p->body * sizeof *out);
    }
}

void gamp_prefix_remove(const gamp_prefix *p, const float *in, size_t symbols, float *out)
{
    for (size_t i = 0; i < symbols; i++, in += p->guard + p->body, out += p->body)
        memcpy(out, in + p->guard, p->body * sizeof *out);
}
