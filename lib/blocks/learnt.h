// What the learner's block and its array class share.
#ifndef INCLUDED_GR_GAMP_LEARNT_H
#define INCLUDED_GR_GAMP_LEARNT_H

#include "handle.h"
#include <gamp/learner.h>

namespace gr::gamp
{

inline handle<gamp_learner> make_learner(const gamp_waveform &waveform, int tap_count, float memory,
                                         bool filtered)
{
    gamp_learner_config config = gamp_default_learner_config();
    config.tap_count = tap_count;
    config.memory = memory;
    config.filtered = filtered;
    return own(gamp_learner_destroy, gamp_learner_create, &waveform, &config);
}

// As curve::table takes it.
struct learnt_table {
    std::vector<float> input, output, phase;
};

inline learnt_table table_of(const gamp_learner *core, gamp_domain domain)
{
    const std::vector<float> points(gamp_learner_curve(core, nullptr, nullptr, nullptr));
    learnt_table table = {points, points, points};
    gamp_learner_curve(core, table.input.data(), table.output.data(), table.phase.data());
    if (domain == GAMP_REAL)
        table.phase.clear();
    return table;
}

} // namespace gr::gamp

#endif
