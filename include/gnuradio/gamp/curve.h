#ifndef INCLUDED_GR_GAMP_CURVE_H
#define INCLUDED_GR_GAMP_CURVE_H

#include <gamp/curve.h>
#include <gnuradio/gamp/api.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::gamp
{

//! A nonlinearity, accepted wherever a threshold is. <gamp/curve.h> describes each kind.
class GR_GAMP_API curve
{
public:
    curve(double threshold); // implicit: a threshold is a curve

    static curve rails(float low, float high);
    //! `phase` is in radians, and empty for none.
    static curve table(const std::vector<float> &input, const std::vector<float> &output,
                       const std::vector<float> &phase = {});
    static curve rapp(float saturation, float smoothness = 2.0f);
    static curve saleh(float saturation, float phase = 0.3858f);
    static curve preset(const std::string &name);

    curve driven(float drive_db) const;

    const gamp_curve *get() const { return d_curve.get(); }

private:
    template <class Create, class... Arguments>
    explicit curve(Create *create, Arguments... arguments);

    std::shared_ptr<gamp_curve> d_curve;
};

} // namespace gr::gamp

#endif
