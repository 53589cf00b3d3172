// SPDX-License-Identifier: GPL-3.0-or-later
// Boost.Test as headers alone, which GNU Radio's own headers bring.
#define BOOST_TEST_MODULE kernels
#include <boost/test/included/unit_test.hpp>
