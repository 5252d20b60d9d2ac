if(SKBUILD)
  return()  # a wheel holds the Python module alone
endif()

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/secant)
get_property(libraries GLOBAL PROPERTY secant_libraries)

install(TARGETS ${libraries} EXPORT secant)
install(EXPORT secant NAMESPACE secant:: FILE secant-targets.cmake DESTINATION ${package_dir})
install(DIRECTORY include/ ${PROJECT_BINARY_DIR}/include/ TYPE INCLUDE)
configure_package_config_file(cmake/secant-config.cmake.in secant-config.cmake
  INSTALL_DESTINATION ${package_dir})
write_basic_package_version_file(secant-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/secant-config.cmake
  ${PROJECT_BINARY_DIR}/secant-config-version.cmake DESTINATION ${package_dir})
