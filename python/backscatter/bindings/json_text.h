// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <Python.h>
#include <string>

/*!
 * Appends exactly what json.dumps() would give, with bytes as hex, but faster.
 * Returns false for what packets seldom hold: text that needs escapes, NaN, and other types.
 */
bool append_json(PyObject* value, std::string& text);
