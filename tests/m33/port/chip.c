// The module `chip`: an instruction counter, and the USB line's two ends.
#include <stdio.h>

#include "py/mphal.h"
#include "py/ringbuf.h"
#include "py/runtime.h"
#include "py/stream.h"

// A CMSDK timer counts down at 20 MHz, and under -icount shift=7 an instruction takes 128 ns.
#define TIMER ((volatile uint32_t *)0x50000000)
enum { CONTROL, VALUE, RELOAD };

// Returns the instructions run since the last call.
static mp_obj_t lap(void) {
    uint64_t ticks = UINT32_MAX - TIMER[VALUE];
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    return MP_OBJ_NEW_SMALL_INT(ticks * 50 / 128);
}
static MP_DEFINE_CONST_FUN_OBJ_0(lap_obj, lap);

static uint8_t received_bytes[4096];
static ringbuf_t received = {received_bytes, sizeof received_bytes, 0, 0};

// receive(buffer, count): these bytes arrive from the host.
static mp_obj_t receive(mp_obj_t buffer, mp_obj_t count) {
    mp_buffer_info_t bytes;
    mp_get_buffer_raise(buffer, &bytes, MP_BUFFER_READ);
    ringbuf_put_bytes(&received, bytes.buf, mp_obj_get_int(count));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(receive_obj, receive);

static const mp_rom_map_elem_t names[] = {
    {MP_ROM_QSTR(MP_QSTR_lap), MP_ROM_PTR(&lap_obj)},
    {MP_ROM_QSTR(MP_QSTR_receive), MP_ROM_PTR(&receive_obj)},
};
static MP_DEFINE_CONST_DICT(globals, names);
const mp_obj_module_t chip_module = {{&mp_type_module}, (mp_obj_dict_t *)&globals};
MP_REGISTER_MODULE(MP_QSTR_chip, chip_module);

uintptr_t mp_hal_stdio_poll(uintptr_t flags) {
    return flags & (MP_STREAM_POLL_WR | (ringbuf_avail(&received) ? MP_STREAM_POLL_RD : 0));
}

int mp_hal_stdin_rx_chr(void) {
    return ringbuf_get(&received);
}

mp_uint_t mp_hal_stdout_tx_strn(const char *text, size_t size) {
    return fwrite(text, 1, size, stdout);
}

void mp_hal_stdout_tx_strn_cooked(const char *text, size_t size) {
    mp_hal_stdout_tx_strn(text, size);
}
