// The module `json`, which the toolkit's sources lack. It trusts its input, and knows no escapes.
#include <string.h>

#include "py/parsenum.h"
#include "py/runtime.h"

static const char *past_gaps(const char **at) {
    return *at += strspn(*at, " ,:");
}

static mp_obj_t parse(const char **at) {
    const char *start = past_gaps(at);
    if (*start == '[' || *start == '{') {
        bool list = *(*at)++ == '[';
        mp_obj_t whole = list ? mp_obj_new_list(0, NULL) : mp_obj_new_dict(0);
        while (!strchr("]}", *past_gaps(at))) {
            mp_obj_t item = parse(at);
            list ? mp_obj_list_append(whole, item) : mp_obj_dict_store(whole, item, parse(at));
        }
        ++*at;
        return whole;
    }
    if (*start == '"') {
        *at = strchr(start + 1, '"') + 1;
        return mp_obj_new_str(start + 1, *at - start - 2);
    }
    size_t length = strcspn(start, ",]}");
    *at += length;
    if (*start == 'n')
        return mp_const_none;
    if (*start == 't' || *start == 'f')
        return mp_obj_new_bool(*start == 't');
    if (strspn(start, "-0123456789") == length)
        return mp_parse_num_integer(start, length, 10, NULL);
    return mp_parse_num_float(start, length, false, NULL);
}

static mp_obj_t loads(mp_obj_t text) {
    const char *at = mp_obj_str_get_str(text);
    return parse(&at);
}
static MP_DEFINE_CONST_FUN_OBJ_1(loads_obj, loads);

static mp_obj_t load(mp_obj_t file) {
    return loads(mp_call_function_0(mp_load_attr(file, MP_QSTR_read)));
}
static MP_DEFINE_CONST_FUN_OBJ_1(load_obj, load);

static mp_obj_t dumps(mp_obj_t value) {
    vstr_t text;
    mp_print_ext_t print = {.item_separator = ", ", .key_separator = ": "};
    vstr_init_print(&text, 8, &print.base);
    mp_obj_print_helper(&print.base, value, PRINT_JSON);
    return mp_obj_new_str_from_utf8_vstr(&text);
}
static MP_DEFINE_CONST_FUN_OBJ_1(dumps_obj, dumps);

static const mp_rom_map_elem_t names[] = {
    {MP_ROM_QSTR(MP_QSTR_load), MP_ROM_PTR(&load_obj)},
    {MP_ROM_QSTR(MP_QSTR_loads), MP_ROM_PTR(&loads_obj)},
    {MP_ROM_QSTR(MP_QSTR_dumps), MP_ROM_PTR(&dumps_obj)},
};
static MP_DEFINE_CONST_DICT(globals, names);
const mp_obj_module_t json_module = {{&mp_type_module}, (mp_obj_dict_t *)&globals};
MP_REGISTER_MODULE(MP_QSTR_json, json_module);
