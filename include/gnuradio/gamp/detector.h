#ifndef INCLUDED_GR_GAMP_DETECTOR_H
#define INCLUDED_GR_GAMP_DETECTOR_H

#include <gnuradio/gamp/curve.h>
#include <gnuradio/gamp/ldpc.h>
#include <gnuradio/gamp/tone_map.h>
#include <gnuradio/sync_interpolator.h>
#include <optional>

namespace gr::gamp
{

/*! Vectors of fft_len samples to bits, one per byte, or to float LLRs (positive for 1).
 *
 * Each symbol's first item has a tag "gamp_report": a dictionary of iterations, converged,
 * residual, noise_var and gain. The message port "tones" sends the tones before the decision, at
 * most 20 times a second, for a constellation plot. Message keys: "threshold", "noise_var", "taps",
 * "algorithm", "bin_noise", "curve", "tone_map", and a learner's "pause_at". A stream tag
 * "tone_map" or "taps" takes effect at its symbol or codeword; "taps" is then removed.
 */
template <class Sample>
class GR_GAMP_API detector_blk : virtual public gr::sync_interpolator
{
public:
    using sptr = std::shared_ptr<detector_blk>;
    static sptr make(int fft_len, int qam, const curve &threshold, float noise_var = 0.0f,
                     const std::string &algorithm = "ep", const std::vector<Sample> &taps = {},
                     int max_iter = 30, bool whiten = true, bool soft = false, int threads = 1,
                     int tones = 0, int oversampling = 1, int first_tone = 0, bool filtered = false,
                     bool track_gain = false);
    /*! With a code, the output is the message. Each codeword has one report, in which `converged`
     * says whether its parity holds, and counts in the totals once for each of its symbols. */
    static sptr make(int fft_len, int qam, const curve &threshold, float noise_var,
                     const std::string &algorithm, const std::vector<Sample> &taps, int max_iter,
                     bool whiten, bool soft, int threads, int tones, int oversampling,
                     int first_tone, bool filtered, bool track_gain,
                     const std::optional<ldpc> &code, const std::optional<tone_map> &map = {});

    virtual void set_threshold(const curve &threshold) = 0;
    virtual void set_noise_var(float noise_var) = 0;
    virtual void set_taps(const std::vector<Sample> &taps) = 0;
    virtual void set_algorithm(const std::string &algorithm) = 0;

    //! On the tones, parity included.
    virtual int bits_per_symbol() const = 0;

    //! Totals since construction.
    virtual uint64_t symbols() const = 0;
    virtual uint64_t unconverged_symbols() const = 0;
    virtual uint64_t iterations() const = 0;

    //! Of the latest symbol.
    virtual int latest_iterations() const = 0;
    virtual float residual() const = 0;
    virtual float noise_var() const = 0;
    virtual float gain() const = 0;

    //! See gamp_detector_set_bin_noise and gamp_detector_learn_bin_noise.
    virtual void set_bin_noise(const std::vector<float> &bin_noise) = 0;
    virtual void set_learn_bin_noise(bool learn_bin_noise) = 0;

    //! It must carry as many bits as the tones did.
    virtual void set_tone_map(const tone_map &map) = 0;
};

using detector = detector_blk<float>;
using detector_c = detector_blk<gr_complex>;

} // namespace gr::gamp

#endif
