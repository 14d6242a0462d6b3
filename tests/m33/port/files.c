// The host's files, over semihosting: open(), import, and the module `os`.
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "py/builtin.h"
#include "py/runtime.h"
#include "py/stream.h"

int _rename(const char *from, const char *to);

static int checked(int result) {
    if (result < 0)
        mp_raise_OSError(errno);
    return result;
}

typedef struct {
    mp_obj_base_t base;
    int descriptor;
    char cache[1120]; // unused: the heap that littlefs takes for an open file
} file_t;

static mp_uint_t file_read(mp_obj_t self, void *bytes, mp_uint_t size, int *error) {
    return checked(read(((file_t *)self)->descriptor, bytes, size));
}

static mp_uint_t file_write(mp_obj_t self, const void *bytes, mp_uint_t size, int *error) {
    return checked(write(((file_t *)self)->descriptor, bytes, size));
}

static mp_uint_t file_ioctl(mp_obj_t self, mp_uint_t request, uintptr_t argument, int *error) {
    if (request == MP_STREAM_CLOSE)
        close(((file_t *)self)->descriptor);
    return 0;
}

static const mp_rom_map_elem_t method_names[] = {
    {MP_ROM_QSTR(MP_QSTR_read), MP_ROM_PTR(&mp_stream_read_obj)},
    {MP_ROM_QSTR(MP_QSTR_readinto), MP_ROM_PTR(&mp_stream_readinto_obj)},
    {MP_ROM_QSTR(MP_QSTR_write), MP_ROM_PTR(&mp_stream_write_obj)},
    {MP_ROM_QSTR(MP_QSTR_flush), MP_ROM_PTR(&mp_stream_flush_obj)},
    {MP_ROM_QSTR(MP_QSTR_close), MP_ROM_PTR(&mp_stream_close_obj)},
    {MP_ROM_QSTR(MP_QSTR___enter__), MP_ROM_PTR(&mp_identity_obj)},
    {MP_ROM_QSTR(MP_QSTR___exit__), MP_ROM_PTR(&mp_stream___exit___obj)},
};
static MP_DEFINE_CONST_DICT(methods, method_names);
static const mp_stream_p_t stream = {.read = file_read, .write = file_write, .ioctl = file_ioctl};
static MP_DEFINE_CONST_OBJ_TYPE(file_type, MP_QSTR_file, MP_TYPE_FLAG_NONE, protocol, &stream,
                                locals_dict, &methods);

mp_obj_t mp_builtin_open(size_t n_args, const mp_obj_t *args, mp_map_t *keywords) {
    bool writing = n_args > 1 && strchr(mp_obj_str_get_str(args[1]), 'w');
    file_t *file = mp_obj_malloc(file_t, &file_type);
    int flags = writing ? O_WRONLY | O_CREAT | O_TRUNC : O_RDONLY;
    file->descriptor = checked(open(mp_obj_str_get_str(args[0]), flags, 0644));
    return MP_OBJ_FROM_PTR(file);
}
MP_DEFINE_CONST_FUN_OBJ_KW(mp_builtin_open_obj, 1, mp_builtin_open);

// Semihosting cannot tell a folder from a file, but only a file has a dot in its name here.
mp_import_stat_t mp_import_stat(const char *path) {
    int descriptor = open(path, O_RDONLY);
    if (descriptor < 0)
        return MP_IMPORT_STAT_NO_EXIST;
    close(descriptor);
    return strchr(path, '.') ? MP_IMPORT_STAT_FILE : MP_IMPORT_STAT_DIR;
}

static mp_obj_t os_rename(mp_obj_t from, mp_obj_t to) {
    checked(_rename(mp_obj_str_get_str(from), mp_obj_str_get_str(to)));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_2(rename_obj, os_rename);

static mp_obj_t os_remove(mp_obj_t path) {
    checked(unlink(mp_obj_str_get_str(path)));
    return mp_const_none;
}
static MP_DEFINE_CONST_FUN_OBJ_1(remove_obj, os_remove);

// Only the size. Semihosting can make no folders, so the host makes them beforehand.
static mp_obj_t os_stat(mp_obj_t path) {
    int descriptor = checked(open(mp_obj_str_get_str(path), O_RDONLY));
    mp_obj_t fields[10];
    for (int n = 0; n < 10; n++)
        fields[n] = mp_obj_new_int(n == 6 ? lseek(descriptor, 0, SEEK_END) : 0);
    close(descriptor);
    return mp_obj_new_tuple(10, fields);
}
static MP_DEFINE_CONST_FUN_OBJ_1(stat_obj, os_stat);

static const mp_rom_map_elem_t os_names[] = {
    {MP_ROM_QSTR(MP_QSTR_rename), MP_ROM_PTR(&rename_obj)},
    {MP_ROM_QSTR(MP_QSTR_remove), MP_ROM_PTR(&remove_obj)},
    {MP_ROM_QSTR(MP_QSTR_stat), MP_ROM_PTR(&stat_obj)},
};
static MP_DEFINE_CONST_DICT(os_globals, os_names);
const mp_obj_module_t os_module = {{&mp_type_module}, (mp_obj_dict_t *)&os_globals};
MP_REGISTER_MODULE(MP_QSTR_os, os_module);
