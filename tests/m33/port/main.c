// Starts the chip and the interpreter, and imports the module `scenario` from QEMU's folder.
#include <stdio.h>
#include <stdlib.h>

#include "py/gc.h"
#include "py/runtime.h"
#include "py/stackctrl.h"
#include "shared/runtime/gchelper.h"

#define CPACR (*(volatile uint32_t *)0xE000ED88)
#define STACK_BYTES (12 * 1024) // the Pico 2's

extern char stack_top[];
void initialise_monitor_handles(void);

// Larger than a Pico 2's, to hold the scenario too, which then takes the surplus away.
static char heap[544 * 1024] __attribute__((aligned(16)));

static int interpret(void) {
    mp_stack_set_top(stack_top);
    mp_stack_set_limit(STACK_BYTES - 256);
    gc_init(heap, heap + sizeof heap);
    mp_init();
    mp_obj_list_append(mp_sys_path, MP_OBJ_NEW_QSTR(MP_QSTR_lib));
    nlr_buf_t failure;
    if (nlr_push(&failure) == 0) {
        mp_import_name(MP_QSTR_scenario, mp_const_none, MP_OBJ_NEW_SMALL_INT(0));
        return 0;
    }
    mp_obj_print_exception(&mp_plat_print, failure.ret_val);
    return 1;
}

void reset(void) {
    CPACR |= 0xF << 20; // the FPU
    __asm__ volatile("dsb; isb");
    initialise_monitor_handles();
    int status = interpret();
    fflush(stdout);
    _Exit(status);
}

static NORETURN void fault(void) {
    fputs("the processor faulted\n", stderr);
    _Exit(2);
}

__attribute__((section(".vectors"), used)) static const void *const vectors[] = {
    stack_top, reset, fault, fault, fault, fault, fault, fault,
};

void nlr_jump_fail(void *value) {
    fault();
}

void gc_collect(void) {
    gc_collect_start();
    gc_helper_collect_regs_and_stack();
    gc_collect_end();
}
