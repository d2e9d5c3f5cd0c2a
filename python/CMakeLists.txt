# The QGIS plugin needs nothing to be built.
file(GLOB plugin_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/qgis
     qgis/k2r_tools/*.py qgis/k2r_tools/metadata.txt)
list(TRANSFORM plugin_files PREPEND qgis/ OUTPUT_VARIABLE plugin_sources)
add_custom_command(
  OUTPUT ${PROJECT_BINARY_DIR}/k2r_tools.zip DEPENDS ${plugin_sources}
  COMMAND ${CMAKE_COMMAND} -E tar cf ${PROJECT_BINARY_DIR}/k2r_tools.zip --format=zip ${plugin_files}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/qgis)
add_custom_target(qgis_plugin ALL DEPENDS ${PROJECT_BINARY_DIR}/k2r_tools.zip)
install(FILES ${PROJECT_BINARY_DIR}/k2r_tools.zip DESTINATION ${CMAKE_INSTALL_DATADIR}/k2r)

# By default the system's Python, which has the system's GDAL.
if(NOT Python_EXECUTABLE AND EXISTS /usr/bin/python3)
  set(Python_EXECUTABLE /usr/bin/python3)
endif()
find_package(Python 3.10 COMPONENTS Interpreter Development.Module)
if(Python_FOUND)
  find_package(pybind11 CONFIG QUIET)
endif()
if(NOT pybind11_FOUND)
  message(STATUS "Python or pybind11 is missing, so the Python package is left out")
  return()
endif()

file(GLOB native_sources CONFIGURE_DEPENDS native/*.cpp)
Python_add_library(k2r_python MODULE WITH_SOABI ${native_sources})
target_include_directories(k2r_python PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(k2r_python PRIVATE k2r_api pybind11::headers)
target_link_options(k2r_python PRIVATE ${K2R_SHARED_LINK_OPTIONS})
set_target_properties(k2r_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY k2r)

file(GLOB package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     k2r/*.py k2r/*.pyi k2r/py.typed)
foreach(file ${package_files})
  configure_file(${file} ${file} COPYONLY)
endforeach()

if(Python_SITEARCH MATCHES "dist-packages$")
  set(packages lib/python3/dist-packages)
else()
  set(packages lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
endif()
set(K2R_PYTHON_DIR ${packages} CACHE STRING "The folder of Python packages, under the prefix")
install(TARGETS k2r_python DESTINATION ${K2R_PYTHON_DIR}/k2r)
install(FILES ${package_files} DESTINATION ${K2R_PYTHON_DIR}/k2r)
