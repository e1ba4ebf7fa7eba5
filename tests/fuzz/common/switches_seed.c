#include "tests/fuzz/common/fuzz.h"
#include "tests/fuzz/common/samples.h"
#include "tests/fuzz/common/switches.h"

#define AT(sw, port) ((sw) + N_SWITCHES * (port))

void switches_put_start(struct buffer *out)
{
    for (int s = 0; s < N_SWITCHES; s++)
        step_put(out, STEP_CONNECT, s, NULL, 0);
    step_put(out, STEP_WAIT, 20, NULL, 0);
}

static void put_traffic(struct buffer *out, uint8_t metadata)
{
    struct buffer frame = {0};
    for (unsigned i = 0; sample_frame(i, &frame); i++) {
        uint8_t host = frame.data[11];
        step_put(out, STEP_FRAME, AT(2 * host - 2, 3) | metadata << 5, frame.data, frame.size);
    }
    buffer_uninit(&frame);
}

/* Gives `out` as a seed, and cuts it back to its start. */
static void finish(struct buffer *out, const struct buffer *start)
{
    step_put(out, STEP_WAIT, 20, NULL, 0);
    step_put_text(out, STEP_ASK, 0, "status");
    fuzz_seed(out->data, out->size);
    out->size = start->size;
}

void switches_seed(const struct buffer *start)
{
    struct buffer out = {0}, message = {0};
    buffer_put(&out, start->data, start->size);
    for (int kind = STEP_PORT; kind <= STEP_EXPIRE; kind++) {
        put_traffic(&out, kind - STEP_PORT + 1);
        step_put(&out, kind, AT(0, 1), NULL, 0);
        step_put(&out, STEP_WAIT, 70, NULL, 0);
        step_put_text(&out, STEP_ASK, 0, "path\th1\t00:00:00:00:00:02");
        step_put(&out, kind, AT(0, 1), NULL, 0);
        finish(&out, start);
    }

    /* Each message comes from a settled switch, and from one that is yet to say what it has. */
    for (unsigned i = 0; sample_message(i, &message); i++) {
        step_put(&out, STEP_BYTES, 1, message.data, message.size);
        static const uint8_t kinds[] = {STEP_CONNECT, STEP_CONNECT, STEP_WAIT};
        uint8_t change[] = {OFPT_MULTIPART_REPLY, 0, 8, 0, i};
        step_put(&out, STEP_TAMPER, 0, change, sizeof change);
        for (size_t k = 0; k < sizeof kinds; k++)
            step_put(&out, kinds[k], 0, NULL, 0);
        step_put(&out, STEP_STALL, 2, NULL, 0);
        step_put(&out, STEP_CONNECT, 2, NULL, 0);
        step_put(&out, STEP_CONNECT, 2, NULL, 0);
        step_put(&out, STEP_BYTES, 2, "\4\0\0\10\0\0\0\0", OFP_HEADER_BYTES);
        step_put(&out, STEP_MESSAGE, 2, (uint8_t[29]){OFPT_FEATURES_REPLY, [12] = 3}, 29);
        message.data[3] = message.data[1];
        step_put(&out, STEP_MESSAGE, 2, message.data + 3, message.size - 3);
        step_put(&out, STEP_STALL, 2, NULL, 0);
        finish(&out, start);
    }
    buffer_uninit(&message);
    buffer_uninit(&out);
}
