/* read_ready and write_ready(stream, buffer, start, count), which return the bytes moved.
 *
 * MicroPython's USB serial line blocks, for up to 500 ms if the host has stopped reading, and a
 * poll promises only one byte. Polling for each byte in Python would take much of a tick. */
#include "py/stream.h"

static mp_obj_t move_ready(const mp_obj_t *arguments, int direction) {
    mp_obj_t stream = arguments[0];
    const mp_stream_p_t *calls = mp_get_stream_raise(stream, MP_STREAM_OP_IOCTL);
    mp_buffer_info_t buffer;
    mp_get_buffer_raise(arguments[1], &buffer,
                        direction == MP_STREAM_POLL_RD ? MP_BUFFER_WRITE : MP_BUFFER_READ);
    size_t start = mp_obj_get_int(arguments[2]), count = mp_obj_get_int(arguments[3]), moved = 0;
    if (start > buffer.len || count > buffer.len - start)
        mp_raise_ValueError("beyond the buffer");
    for (int error; moved < count; moved++) {
        mp_uint_t ready = calls->ioctl(stream, MP_STREAM_POLL, direction, &error);
        if (ready == MP_STREAM_ERROR || !(ready & direction))
            break;
        char *byte = (char *)buffer.buf + start + moved;
        mp_uint_t done = direction == MP_STREAM_POLL_RD ? calls->read(stream, byte, 1, &error)
                                                        : calls->write(stream, byte, 1, &error);
        if (done != 1)
            break;
    }
    return MP_OBJ_NEW_SMALL_INT(moved);
}

static mp_obj_t read_ready(size_t count, const mp_obj_t *arguments) {
    (void)count;
    return move_ready(arguments, MP_STREAM_POLL_RD);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(read_ready_object, 4, 4, read_ready);

static mp_obj_t write_ready(size_t count, const mp_obj_t *arguments) {
    (void)count;
    return move_ready(arguments, MP_STREAM_POLL_WR);
}
static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(write_ready_object, 4, 4, write_ready);
