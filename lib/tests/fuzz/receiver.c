/* Random samples never get past the preamble, so the input is a script that builds a stream of real
 * frames and damages it. The receiver must deliver only what was sent, and account for the rest. */
#include <gamp/receiver.h>
#include <gamp/transmitter.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#define CAPACITY ((size_t)1 << 17) /* floats */
#define MOST_STEPS 12
#define MOST_PACKETS 64

typedef struct {
    const uint8_t *data;
    size_t size;
} script;

static float stream[CAPACITY];

static size_t next(script *s, int bytes)
{
    size_t value = 0;
    for (; bytes > 0 && s->size > 0; bytes--, s->size--)
        value = value << 8 | *s->data++;
    return value;
}

static float next_float(script *s)
{
    const uint32_t bits = (uint32_t)next(s, 4);
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* A packet's bytes all equal the low byte of its length. Half of the coded frames hold it several
 * times. Long frames are cut off. */
static size_t add_frame(script *s, const char *preset, size_t width, size_t used)
{
    static uint8_t packet[GAMP_MAX_PACKET_BYTES];
    gamp_transmitter_config config = gamp_default_transmitter_config();
    const size_t choice = next(s, 1), limit = next(s, 1),
                 length = 1 + next(s, choice > 250 ? 2 : 1) % sizeof packet;
    config.preset = preset;
    config.mode = choice % 16 < 4 ? 0 : (int)(choice % 16) - 3;
    gamp_mode_description description = {.struct_size = sizeof description};
    if (gamp_describe_mode(preset, config.mode, &description, NULL) != GAMP_OK)
        config.mode = gamp_mode_count();
    config.qam = config.mode ? 4 : 4 << 2 * (choice % 4);
    config.limit = limit > 250 ? INFINITY : limit < 5 || config.mode ? 0.0f : (float)limit / 50.0f;
    gamp_transmitter *transmitter = gamp_transmitter_create(&config, NULL);
    memset(packet, (uint8_t)length, length);
    const uint8_t *packets[MOST_PACKETS];
    size_t lengths[MOST_PACKETS], taken;
    for (size_t i = 0; i < MOST_PACKETS; i++) {
        packets[i] = packet;
        lengths[i] = length;
    }
    if (config.mode && choice & 16)
        gamp_transmitter_aggregate(transmitter, packets, lengths, 1 + next(s, 1) % MOST_PACKETS,
                                   &taken, NULL);
    else
        gamp_transmitter_start(transmitter, packet, length, NULL);
    used += width * gamp_transmitter_read(transmitter, stream + used, (CAPACITY - used) / width);
    gamp_transmitter_destroy(transmitter);
    return used;
}

static size_t damage(script *s, size_t action, size_t used)
{
    const size_t first = next(s, 2) % (used + 1), count = next(s, 2) % (used - first + 1);
    const size_t lag = next(s, 2) % (first + 1);
    const float value = next_float(s);
    if (action == 1) {
        memmove(stream + first, stream + first + count, (used - first - count) * sizeof *stream);
        return used - count;
    }
    if (action == 7 && used + count <= CAPACITY) { /* the same samples twice */
        memmove(stream + first + count, stream + first, (used - first) * sizeof *stream);
        return used + count;
    }
    for (size_t i = first; i < first + count; i++) {
        if (action == 2)
            stream[i] = value;
        else if (action == 3)
            stream[i] *= value;
        else if (action == 4)
            stream[i] += value * stream[i - lag];
        else if (action == 5)
            stream[i] += value * sinf((float)(lag * i % 65536));
        else if (s->size >= sizeof value)
            stream[i] = next_float(s);
    }
    return used;
}

static void check_packet(void *context, const gamp_packet *packet)
{
    (void)context;
    for (size_t i = 0; i < packet->length; i++)
        if (packet->bytes[i] != (uint8_t)packet->length && packet->crc_ok)
            abort();
    if (packet->crc_ok && !isfinite(packet->snr_db + packet->level_db + packet->frequency_offset +
                                    packet->clock_offset_ppm))
        abort();
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const presets[] = {"short", "radio", "audio", "voice", "wide"};
    script s = {data, size};
    const size_t choice = next(&s, 1);
    const gamp_receiver_config config = {sizeof config,
                                         presets[choice % (sizeof presets / sizeof *presets)], 1,
                                         (int)choice % 2, choice >= 192};
    const size_t width = (size_t)gamp_preset_domain(config.preset, NULL), chunk = 64 + next(&s, 2);
    size_t used = add_frame(&s, config.preset, width, 0);
    for (int step = 0; step < MOST_STEPS && s.size > 0; step++) {
        const size_t action = next(&s, 1) % 8;
        used = action ? damage(&s, action, used) : add_frame(&s, config.preset, width, used);
    }

    gamp_receiver *receiver = gamp_receiver_create(&config, NULL);
    for (size_t done = 0, total = used / width; done < total; done += chunk)
        gamp_receiver_process(receiver, stream + done * width,
                              chunk < total - done ? chunk : total - done, check_packet, NULL);
    gamp_receiver_finish(receiver);
    const gamp_receiver_counters *c = gamp_receiver_count(receiver);
    if (c->preambles !=
        c->packets + c->bad_headers + c->unsupported + c->bad_crc + c->lost_lock + c->truncated)
        abort();
    gamp_receiver_destroy(receiver);
    return 0;
}
