// What MicroPython expects of a HAL's header: this chip has no pins, and no Ctrl-C.
#define mp_hal_pin_obj_t mp_obj_t
#define mp_hal_set_interrupt_char(c) (void)(c)
