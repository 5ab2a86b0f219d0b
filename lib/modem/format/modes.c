#include "modes.h"

#include <math.h>

/* Rates are such that 1000 bytes nearly fill whole symbols in every preset. */
/* clang-format off */
static const gamp_mode MODES[GAMP_MODE_COUNT] = {
    /* QAM, rate, stretch, preambles, header bits, {limit, {rounds, level}} for each domain */
    {  4, 204, 0.0f,  3, 1280, {0.5f,  {4, 0.9f}},  {0.5f, {4, 1.0f}}},
    {  4, 310, 0.0f,  3, 1280, {0.5f,  {4, 1.0f}},  {0.5f, {4, 1.05f}}},
    {  4, 463, 0.0f,  1,  384, {0.5f,  {3, 1.05f}}, {0.6f, {3, 1.15f}}},
    {  4, 616, 0.0f,  1,  384, {0.55f, {2, 1.1f}},  {0.7f, {3, 1.2f}}},
    { 16, 409, 0.0f,  1,  256, {0.65f, {2, 1.15f}}, {0.9f, {3, 1.3f}}},
    { 16, 542, 0.0f,  1,  256, {0.8f,  {1, 1.2f}},  {1.05f, {2, 1.5f}}},
    { 64, 441, 0.0f,  1,  160, {0.9f,  {1, 1.3f}},  {1.15f, {2, 1.6f}}},
    { 64, 532, 0.05f, 1,  160, {1.0f,  {0, 0.0f}},  {1.2f, {2, 1.7f}}},
    { 64, 644, 0.12f, 1,  160, {1.1f,  {0, 0.0f}},  {1.4f, {2, 1.9f}}},
    {256, 561, 0.2f,  1,  160, {1.2f,  {0, 0.0f}},  {1.5f, {2, 2.1f}}},
    {256, 634, 0.2f,  1,  160, {1.25f, {0, 0.0f}},  {1.6f, {2, 2.2f}}},
    {256, 750, 0.15f, 1,  160, {1.55f, {0, 0.0f}},  {1.8f, {2, 2.4f}}},
};
/* clang-format on */

const gamp_mode *gamp_mode_at(int mode)
{
    return &MODES[mode - 1];
}

gamp_shaping gamp_mode_shaping(const gamp_mode *mode, gamp_domain domain, bool clipped)
{
    if (!clipped)
        return (gamp_shaping){INFINITY, {0, 0.0f}};
    return domain == GAMP_REAL ? mode->for_real : mode->for_complex;
}
