/* Sends one clipped symbol through libgamp, and fails if a bit changes. */
#include <gamp/detector.h>
#include <gamp/mapper.h>
#include <stdio.h>
#include <string.h>

int main(void)
{
    static uint8_t sent[4094] = {1, 0, 1, 1}, received[4094];
    static float samples[4096];
    gamp_error error;
    const gamp_waveform waveform = gamp_default_waveform();
    gamp_curve *curve = gamp_curve_create_clipper(0.5f, &error);
    gamp_mapper *mapper = gamp_mapper_create(&waveform, &error);
    gamp_detector *detector = gamp_detector_create(&waveform, curve, NULL, &error);
    if (!mapper || !detector) {
        fprintf(stderr, "%s\n", error.message);
        return 1;
    }
    gamp_mapper_process(mapper, sent, 1, samples);
    gamp_curve_apply(curve, GAMP_REAL, samples, 4096, samples);
    gamp_detector_process(detector, samples, 1, received, NULL, NULL);
    gamp_detector_destroy(detector);
    gamp_mapper_destroy(mapper);
    gamp_curve_destroy(curve);
    return memcmp(sent, received, sizeof sent) != 0;
}
