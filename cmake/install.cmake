# What `cmake --install` installs, and the Debian package of it.

# GDAL looks for plugins in a folder beside its own library. That folder is taken relative to
# GDAL's prefix, so installing to the same prefix needs no GDAL_DRIVER_PATH.
get_target_property(gdal_library GDAL::GDAL LOCATION)
get_filename_component(gdal_folder ${gdal_library} DIRECTORY)
string(REGEX MATCH "lib(64)?(/[^/]+-linux-[^/]+)?$" gdal_folder ${gdal_folder})
if(NOT gdal_folder)
  set(gdal_folder ${CMAKE_INSTALL_LIBDIR})
endif()
set(K2R_PLUGIN_DIR ${gdal_folder}/gdalplugins CACHE STRING "The plugin's folder, under the prefix")

install(TARGETS gdal_K2R LIBRARY DESTINATION ${K2R_PLUGIN_DIR})
install(TARGETS ${K2R_UTILITIES})
install(TARGETS k2r EXPORT k2r)
install(DIRECTORY include/k2r TYPE INCLUDE)
install(DIRECTORY docs/ TYPE DOC)
install(FILES LICENSE TYPE DOC RENAME copyright)

include(CMakePackageConfigHelpers)
set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/k2r)
write_basic_package_version_file(k2r-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT k2r NAMESPACE k2r:: FILE k2r-config.cmake DESTINATION ${config_folder})
install(FILES ${PROJECT_BINARY_DIR}/k2r-config-version.cmake DESTINATION ${config_folder})

find_program(MD2MAN go-md2man)
foreach(utility ${K2R_UTILITIES})
  install(FILES packaging/completion.bash RENAME ${utility}
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
  if(MD2MAN)
    set(page ${PROJECT_BINARY_DIR}/man/${utility}.1)
    add_custom_command(
      OUTPUT ${page} DEPENDS docs/${utility}.md cmake/man_page.cmake
      COMMAND ${CMAKE_COMMAND} -DMD2MAN=${MD2MAN} -DPAGE=${page} -DVERSION=${PROJECT_VERSION}
              -DSOURCE=${PROJECT_SOURCE_DIR}/docs/${utility}.md
              -P ${PROJECT_SOURCE_DIR}/cmake/man_page.cmake)
    add_custom_target(${utility}_man ALL DEPENDS ${page})
    install(FILES ${page} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  endif()
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The K2R authors")
set(CPACK_PACKAGE_DESCRIPTION
    "K2R stores rasters as compact trees that answer zonal statistics and range joins in place.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS gdal-bin)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3-gdal, python3-geopandas, python3-distributed, qgis")
include(CPack)
