# MicroPython for QEMU's mps2-an505. Give TOP (its sources), BUILD and FLOAT_ABI (softfp or hard).
include $(TOP)/py/mkenv.mk
CROSS_COMPILE = arm-none-eabi-
include $(TOP)/py/py.mk

# Optimised as the Pico 2's firmware is: for size, but the interpreter and its maps for speed.
CPU = -mthumb -mcpu=cortex-m33 -mfpu=fpv5-sp-d16 -mfloat-abi=$(FLOAT_ABI)
CFLAGS += $(CPU) -I. -I$(TOP) -I$(BUILD) -std=gnu99 -Os -DNDEBUG -Wall -ffunction-sections
AFLAGS += $(CPU)
CSUPEROPT = -O2
$(PY_BUILD)/map.o: CFLAGS += -O2

OURS = main.c chip.c files.c json.c
$(addprefix $(BUILD)/,$(OURS:.c=.o)): CFLAGS += -Wextra -Wno-unused-parameter -Werror
SRC_C = $(OURS) shared/runtime/gchelper_generic.c shared/runtime/sys_stdio_mphal.c
SRC_QSTR += $(SRC_C)
OBJ = $(PY_CORE_O) $(addprefix $(BUILD)/,$(SRC_C:.c=.o))

all: $(BUILD)/micropython.elf
$(BUILD)/micropython.elf: $(OBJ)
	$(CC) $(CPU) --specs=rdimon.specs -nostartfiles -T memory.ld -Wl,--gc-sections -o $@ $^ -lm

include $(TOP)/py/mkrules.mk
