# Install rules, the package for find_package(blocksdp), and the .deb that `cpack` makes.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# The executable finds its library wherever the prefix is moved, and both keep finding the site's
# libraries that they were linked with.
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_property(TARGET blocksdp_cli APPEND PROPERTY INSTALL_RPATH "$ORIGIN/${bin_to_lib}")
set_target_properties(blocksdp blocksdp_cli PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS blocksdp_cli)
install(TARGETS blocksdp EXPORT blocksdp INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/blocksdp TYPE INCLUDE)
install(DIRECTORY configs jobs matlab DESTINATION ${CMAKE_INSTALL_DATADIR}/blocksdp
        USE_SOURCE_PERMISSIONS)
install(DIRECTORY docs examples TYPE DOC)
install(FILES README.md LICENSE TYPE DOC)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/blocksdp)
write_basic_package_version_file(blocksdpConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT blocksdp NAMESPACE blocksdp:: FILE blocksdpTargets.cmake
        DESTINATION ${package_folder})
install(FILES cmake/blocksdpConfig.cmake ${PROJECT_BINARY_DIR}/blocksdpConfigVersion.cmake
        DESTINATION ${package_folder})

if(PROJECT_IS_TOP_LEVEL)
  set(CPACK_GENERATOR DEB)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_PACKAGE_CONTACT "The blocksdp authors")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION math)
  set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
      "The executable, the C++ library, a function for MATLAB and Octave, presets and job scripts.")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # What the linker cannot tell: mpirun, and a BLAS that is not the slow reference one.
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenblas0")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "cmake, libopenmpi-dev, octave")
  include(CPack)
endif()
