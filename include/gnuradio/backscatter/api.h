// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_backscatter_EXPORTS
#define BACKSCATTER_API __GR_ATTR_EXPORT
#else
#define BACKSCATTER_API __GR_ATTR_IMPORT
#endif
