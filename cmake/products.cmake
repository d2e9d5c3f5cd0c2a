# The plugin, the shared library and the utilities. Each carries its own copy of the engine, so
# none depends on where another is installed.

k2r_add_folder(driver k2r_gdal)

add_library(gdal_K2R MODULE driver/driver.cpp)
target_link_libraries(gdal_K2R PRIVATE k2r_driver)
# Worker threads outlive any one use of the plugin, so it must stay loaded.
target_link_options(gdal_K2R PRIVATE LINKER:-z,nodelete LINKER:--no-undefined LINKER:--exclude-libs,ALL)
set_target_properties(gdal_K2R PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gdalplugins)

k2r_add_folder(utils k2r_driver)
set_source_files_properties(utils/api.cpp PROPERTIES COMPILE_DEFINITIONS K2R_VERSION="${PROJECT_VERSION}")

set(K2R_UTILITIES gdal_k2join gdal_k2query gdal_k2append ogr_k2index)
foreach(utility ${K2R_UTILITIES})
  add_executable(${utility} utils/mains/${utility}.cpp)
  target_link_libraries(${utility} PRIVATE k2r_utils)
endforeach()
