/* Makes a MicroPython native module of the calls that the file MYO_EXPORTS lists. */
#include "py/dynruntime.h"

#define MOST_ARGUMENTS 10

/* Every argument is an int or a pointer, which the calling conventions of x86-64 and Arm both
 * pass as one word, and both let a function ignore words that it does not want. So one routine can
 * make every call, which takes a fraction of the heap that a wrapper for each would. */
typedef uintptr_t word;
typedef int any_call(word, word, word, word, word, word, word, word, word, word);

static __attribute__((noinline)) mp_obj_t call(const char *kinds, const mp_obj_t *arguments,
                                               any_call *function) {
    word w[MOST_ARGUMENTS];
    for (int n = 0; n < MOST_ARGUMENTS; n++) {
        mp_buffer_info_t buffer;
        if (!*kinds) {
            w[n] = 0;
        } else if (*kinds++ == 'i') {
            w[n] = mp_obj_get_int(arguments[n]);
        } else {
            mp_get_buffer_raise(arguments[n], &buffer, MP_BUFFER_READ);
            w[n] = (word)buffer.buf;
        }
    }
    return mp_obj_new_int(function(w[0], w[1], w[2], w[3], w[4], w[5], w[6], w[7], w[8], w[9]));
}

#define MYO_EXPORT(name, kinds)                                                                    \
    any_call name;                                                                                 \
    _Static_assert(sizeof kinds - 1 <= MOST_ARGUMENTS, #name " has too many arguments");           \
    static mp_obj_t call_##name(size_t count, const mp_obj_t *arguments) {                         \
        (void)count;                                                                               \
        return call(kinds, arguments, name);                                                       \
    }                                                                                              \
    static MP_DEFINE_CONST_FUN_OBJ_VAR_BETWEEN(name##_object, sizeof kinds - 1, sizeof kinds - 1,  \
                                               call_##name);
#include MYO_EXPORTS
#undef MYO_EXPORT

#ifdef MYO_STREAMS
#include "streams.h"
#endif

mp_obj_t mpy_init(mp_obj_fun_bc_t *self, size_t n_args, size_t n_kw, mp_obj_t *args) {
    (void)n_args, (void)n_kw, (void)args;
    MP_DYNRUNTIME_INIT_ENTRY
#define MYO_EXPORT(name, kinds) mp_store_global(MP_QSTR_##name, MP_OBJ_FROM_PTR(&name##_object));
#include MYO_EXPORTS
#ifdef MYO_STREAMS
    MYO_EXPORT(read_ready, )
    MYO_EXPORT(write_ready, )
#endif
    MP_DYNRUNTIME_INIT_EXIT
}
