// The entry point by which GDAL loads the plugin.
#pragma once

#include "k2r/error.h"

// Does nothing if a driver named K2R is registered already.
extern "C" K2R_EXPORT void GDALRegister_K2R();
