// SPDX-License-Identifier: GPL-3.0-or-later
#include "json_text.h"
#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <string_view>

namespace {

constexpr int MOST_DEPTH = 4;

void append_integer(long long number, std::string& text)
{
    char digits[24];
    text.append(digits, std::to_chars(std::begin(digits), std::end(digits), number).ptr);
}

//! No two decimals of up to 15 digits are the same double, so one that fits is the shortest.
bool append_short_decimal(double number, std::string& text)
{
    constexpr long long SCALE = 10'000'000;
    constexpr double LEAST_WITHOUT_EXPONENT = 1e-4, MOST = 1e8;
    const double size = std::abs(number);
    if (size < LEAST_WITHOUT_EXPONENT || size >= MOST)
        return false;
    const long long scaled = std::llround(size * SCALE);
    if (double(scaled) / SCALE != size)
        return false;
    if (number < 0)
        text += '-';
    append_integer(scaled / SCALE, text);
    const size_t point = text.size();
    append_integer(SCALE + scaled % SCALE, text);
    text[point] = '.';
    text.resize(std::max(text.find_last_not_of('0'), point + 1) + 1);
    return true;
}

bool append_float(double number, std::string& text)
{
    if (!std::isfinite(number))
        return false;
    if (append_short_decimal(number, text))
        return true;
    char* digits = PyOS_double_to_string(number, 'r', 0, Py_DTSF_ADD_DOT_0, nullptr);
    if (!digits)
        return PyErr_Clear(), false;
    text += digits;
    PyMem_Free(digits);
    return true;
}

bool append_string(PyObject* value, std::string& text)
{
    if (!PyUnicode_CheckExact(value) || !PyUnicode_IS_COMPACT_ASCII(value))
        return false;
    const std::string_view letters(static_cast<const char*>(PyUnicode_DATA(value)),
                                   PyUnicode_GET_LENGTH(value));
    const auto needs_escape = [](char c) {
        return c < ' ' || c > '~' || c == '"' || c == '\\';
    };
    if (std::any_of(letters.begin(), letters.end(), needs_escape))
        return false;
    text += '"', text += letters, text += '"';
    return true;
}

void append_hex(PyObject* value, std::string& text)
{
    constexpr char DIGITS[] = "0123456789abcdef";
    text += '"';
    for (const unsigned char byte :
         std::string_view(PyBytes_AS_STRING(value), PyBytes_GET_SIZE(value)))
        text += DIGITS[byte >> 4], text += DIGITS[byte & 15];
    text += '"';
}

bool append_value(PyObject* value, int depth, std::string& text);

bool append_dict(PyObject* dict, int depth, std::string& text)
{
    PyObject *key, *value;
    text += '{';
    for (Py_ssize_t at = 0; PyDict_Next(dict, &at, &key, &value);) {
        if (text.back() != '{')
            text += ',', text += ' ';
        if (!append_string(key, text))
            return false;
        text += ':', text += ' ';
        if (!append_value(value, depth + 1, text))
            return false;
    }
    text += '}';
    return true;
}

bool append_value(PyObject* value, int depth, std::string& text)
{
    if (PyFloat_CheckExact(value))
        return append_float(PyFloat_AS_DOUBLE(value), text);
    if (PyDict_CheckExact(value))
        return depth < MOST_DEPTH && append_dict(value, depth, text);
    int overflows = 0;
    if (PyLong_CheckExact(value))
        append_integer(PyLong_AsLongLongAndOverflow(value, &overflows), text);
    else if (PyBytes_CheckExact(value))
        append_hex(value, text);
    else if (value == Py_None || PyBool_Check(value))
        text += value == Py_None ? "null" : value == Py_True ? "true" : "false";
    else
        return append_string(value, text);
    return !overflows;
}

} // namespace

bool append_json(PyObject* value, std::string& text) { return append_value(value, 0, text); }
