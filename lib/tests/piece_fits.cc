#include "core/piece_fits.h"
#include "link_testing.h"
#include "quadrature.h"

TEST(a_coarse_fit_has_the_error_that_it_claims_and_hides_in_the_noise)
{
    const auto rapp = make(gamp_curve_destroy, gamp_curve_create_rapp, 0.7f, 2.0f);
    const auto fits = std::make_unique<gamp_piece_fits>();
    gamp_piece_fits_make(fits.get(), rapp.get(), GAMP_COMPLEX, 0.5, 0.17f);
    for (const float noise_var : {1e-5f, 1e-3f, 0.3f}) {
        const gamp_piece_fit *fit = gamp_piece_fits_choose(fits.get(), noise_var);
        const std::vector<gamp_piece> model(fit->pieces, fit->pieces + fit->count);
        double error = 0;
        for (int step = 0; step < 6000; step++) {
            const double r = 1e-3 * (step + 0.5),
                         truth = r / std::pow(1 + std::pow(r / 0.7, 4), 0.25);
            error += 1e-3 * r * std::exp(-r * r) * std::norm(truth - curve_at(model, r));
        }
        set_context(noise_var, fit->count);
        CHECK_NEAR(error, fit->error, 0.05 * error);
        CHECK(fit->error <= std::max(0.004f * noise_var, fits->finest.error));
        CHECK(noise_var < 0.1f || fit->count < fits->finest.count * 2 / 3);
    }
}
