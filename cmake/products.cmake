# The plugin, the shared library and the utilities. Each carries its own copy of the engine, so
# none depends on where another is installed.

# Worker threads and a registered driver outlive any one use of a library, so it must stay loaded.
set(K2R_SHARED_LINK_OPTIONS LINKER:-z,nodelete LINKER:--exclude-libs,ALL)

k2r_add_folder(driver k2r_raster)

add_library(gdal_K2R MODULE $<TARGET_OBJECTS:k2r_driver>)
target_link_libraries(gdal_K2R PRIVATE k2r_raster)
target_link_options(gdal_K2R PRIVATE ${K2R_SHARED_LINK_OPTIONS})
set_target_properties(gdal_K2R PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gdalplugins)

k2r_add_folder(utils k2r_run)
k2r_add_folder(api k2r_utils k2r_driver)
target_compile_definitions(k2r_utils PUBLIC K2R_VERSION="${PROJECT_VERSION}")

add_library(k2r SHARED $<TARGET_OBJECTS:k2r_api>)
add_library(k2r::k2r ALIAS k2r)
target_link_libraries(k2r PRIVATE k2r_utils k2r_driver)
target_link_options(k2r PRIVATE ${K2R_SHARED_LINK_OPTIONS})
target_compile_features(k2r INTERFACE cxx_std_11)
target_include_directories(k2r INTERFACE $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(k2r PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION 0)

set(K2R_UTILITIES gdal_k2join gdal_k2query gdal_k2append ogr_k2index)
foreach(utility ${K2R_UTILITIES})
  add_executable(${utility} utils/mains/${utility}.cpp)
  target_link_libraries(${utility} PRIVATE k2r_api)
endforeach()
