k2r_add_folder(base TBB::tbb PkgConfig::XXHASH)
k2r_add_folder(succinct k2r_base)
k2r_add_folder(tile k2r_succinct hwy::hwy PkgConfig::ZSTD)
k2r_add_folder(format k2r_tile)
k2r_add_folder(rectindex k2r_succinct)
k2r_add_folder(coverage k2r_tile)
k2r_add_folder(query k2r_format k2r_rectindex k2r_coverage)
k2r_add_folder(io k2r_format GDAL::GDAL ${CMAKE_DL_LIBS})
k2r_add_folder(geo k2r_io k2r_query GEOS::geos_c PkgConfig::PROJ)
k2r_add_folder(raster k2r_geo)
k2r_add_folder(vector k2r_geo)
k2r_add_folder(run k2r_raster k2r_vector)

# Highway includes these files once for each instruction set.
set_source_files_properties(tile/halving.cpp tile/kernels.cpp tile/linear_kernel.cpp
                            PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Without this, the vectoriser leaves alone loops that compare doubles.
set_source_files_properties(tile/halving.cpp PROPERTIES COMPILE_OPTIONS -fno-trapping-math)

# The codecs lean on the compiler's loop vectoriser.
target_compile_options(k2r_tile PRIVATE $<$<CONFIG:Release,RelWithDebInfo>:-O3>)
