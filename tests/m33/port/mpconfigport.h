// The Pico 2's language features and optimisations, without its drivers.
#include <alloca.h>
#include <stdint.h>

#define MICROPY_CONFIG_ROM_LEVEL MICROPY_CONFIG_ROM_LEVEL_EXTRA_FEATURES
#define MICROPY_FLOAT_IMPL MICROPY_FLOAT_IMPL_FLOAT
#define MICROPY_LONGINT_IMPL MICROPY_LONGINT_IMPL_MPZ
#define MICROPY_QSTR_BYTES_IN_HASH 1
#define MICROPY_OPT_COMPUTED_GOTO 1
#define MICROPY_ENABLE_GC 1
#define MICROPY_ENABLE_EMERGENCY_EXCEPTION_BUF 1
#define MICROPY_PERSISTENT_CODE_LOAD 1
#define MICROPY_EMIT_THUMB 1
#define MICROPY_READER_POSIX 1
#define MICROPY_USE_INTERNAL_PRINTF 0
#define MICROPY_PY_UCTYPES 0
#define MICROPY_PY_BUILTINS_HELP 0
#define MICROPY_PY_BUILTINS_INPUT 0
#define MICROPY_PY_BUILTINS_EXECFILE 0
#define MICROPY_PY_SYS_PLATFORM "mps2-an505"
#define MICROPY_HW_BOARD_NAME "QEMU"
#define MICROPY_HW_MCU_NAME "Cortex-M33"
#define MICROPY_MAKE_POINTER_CALLABLE(p) ((void *)((uintptr_t)(p) | 1))
#define MP_SSIZE_MAX 0x7fffffff
#define MP_STATE_PORT MP_STATE_VM

typedef intptr_t mp_int_t;
typedef uintptr_t mp_uint_t;
typedef intptr_t mp_off_t;
