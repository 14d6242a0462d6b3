// The module `meter`: counts the instructions run, leaving out those of the modelled world.
#include "py/runtime.h"

// A CMSDK timer counts down at 20 MHz, and under -icount shift=7 an instruction takes 128 ns.
#define TIMER ((volatile uint32_t *)0x50000000)
enum { CONTROL, VALUE, RELOAD };
#define INSTRUCTIONS(ticks) ((uint64_t)(ticks) * 50 / 128)

static uint32_t left_out;

static mp_obj_t start(void) {
    TIMER[RELOAD] = TIMER[VALUE] = UINT32_MAX;
    TIMER[CONTROL] = 1;
    left_out = 0;
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_0(start_obj, start);

static mp_obj_t read(void) {
    return MP_OBJ_NEW_SMALL_INT(INSTRUCTIONS(UINT32_MAX - TIMER[VALUE] - left_out));
}
static MP_DEFINE_CONST_FUN_OBJ_0(read_obj, read);

// uncounted(method) stands in for a peripheral's method, which on a board is a few lines of C.
typedef struct {
    mp_obj_base_t base;
    mp_obj_t method;
} uncounted_t;

static mp_obj_t uncounted_new(const mp_obj_type_t *type, size_t n_args, size_t n_kw,
                              const mp_obj_t *args) {
    uncounted_t *self = mp_obj_malloc(uncounted_t, type);
    self->method = args[0];
    return MP_OBJ_FROM_PTR(self);
}

static mp_obj_t uncounted_call(mp_obj_t self, size_t n_args, size_t n_kw, const mp_obj_t *args) {
    uint32_t before = left_out, began = TIMER[VALUE];
    mp_obj_t result = mp_call_function_n_kw(((uncounted_t *)self)->method, n_args, n_kw, args);
    left_out = before + (began - TIMER[VALUE]);
    return result;
}

static MP_DEFINE_CONST_OBJ_TYPE(uncounted_type, MP_QSTR_uncounted, MP_TYPE_FLAG_BINDS_SELF,
                                make_new, uncounted_new, call, uncounted_call);

static const mp_rom_map_elem_t names[] = {
    {MP_ROM_QSTR(MP_QSTR_start), MP_ROM_PTR(&start_obj)},
    {MP_ROM_QSTR(MP_QSTR_read), MP_ROM_PTR(&read_obj)},
    {MP_ROM_QSTR(MP_QSTR_uncounted), MP_ROM_PTR(&uncounted_type)},
};
static MP_DEFINE_CONST_DICT(globals, names);
const mp_obj_module_t meter_module = {{&mp_type_module}, (mp_obj_dict_t *)&globals};
MP_REGISTER_MODULE(MP_QSTR_meter, meter_module);
