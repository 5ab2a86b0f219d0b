#include <gnuradio/gamp/curve.h>

#include "handle.h"

namespace gr::gamp
{

template <class Create, class... Arguments>
curve::curve(Create *create, Arguments... arguments)
    : d_curve(checked(create, arguments...), gamp_curve_destroy)
{
}

curve::curve(double threshold) : curve(gamp_curve_create_clipper, static_cast<float>(threshold)) {}

curve curve::rails(float low, float high)
{
    return curve(gamp_curve_create_rails, low, high);
}

curve curve::table(const std::vector<float> &input, const std::vector<float> &output,
                   const std::vector<float> &phase)
{
    if (output.size() != input.size() || (!phase.empty() && phase.size() != input.size()))
        throw std::invalid_argument("the curve has " + std::to_string(input.size()) + " inputs, " +
                                    std::to_string(output.size()) + " outputs and " +
                                    std::to_string(phase.size()) +
                                    " phases; it needs one output for each input, and one phase "
                                    "each or none");
    return curve(gamp_curve_create_table, input.data(), output.data(),
                 phase.empty() ? nullptr : phase.data(), input.size());
}

curve curve::rapp(float saturation, float smoothness)
{
    return curve(gamp_curve_create_rapp, saturation, smoothness);
}

curve curve::saleh(float saturation, float phase)
{
    return curve(gamp_curve_create_saleh, saturation, phase);
}

curve curve::preset(const std::string &name)
{
    return curve(gamp_curve_create_preset, name.c_str());
}

curve curve::driven(float drive_db) const
{
    return curve(gamp_curve_create_driven, get(), drive_db);
}

} // namespace gr::gamp
