# Every installed file finds the others by a relative path, so a prefix can be moved.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

file(RELATIVE_PATH lib_from_bin ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(bigmap-cli PROPERTIES INSTALL_RPATH $ORIGIN/${lib_from_bin})
# The worker keeps the OpenBLAS and HDF5 that it was built with, wherever those are.
set_target_properties(bigmap-worker PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)

install(TARGETS bigmap EXPORT bigmap
        LIBRARY COMPONENT runtime NAMELINK_COMPONENT development)
install(TARGETS bigmap-cli RUNTIME COMPONENT runtime)
install(TARGETS bigmap-worker
        RUNTIME DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/bigmap COMPONENT runtime)
if(TARGET bigmap-mpi)
  set_target_properties(bigmap-mpi PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS bigmap-mpi RUNTIME COMPONENT mpi OPTIONAL)
endif()

install(FILES include/bigmap.h TYPE INCLUDE COMPONENT development)
install(FILES LICENSE TYPE DOC RENAME copyright COMPONENT development)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/bigmap)
write_basic_package_version_file(bigmap-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT bigmap FILE bigmap-config.cmake NAMESPACE bigmap::
        DESTINATION ${package_folder} COMPONENT development)
install(FILES ${PROJECT_BINARY_DIR}/bigmap-config-version.cmake
        DESTINATION ${package_folder} COMPONENT development)

file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
set(summary "t-SNE maps and clusters of large tables")
configure_file(cmake/bigmap.pc.in bigmap.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/bigmap.pc
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig COMPONENT development)

# The .deb leaves out bigmap-mpi, which must be built against a cluster's own MPI.
set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_ALL runtime development)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bigmap authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY ${summary})
set(CPACK_PACKAGE_DESCRIPTION "The bigmap command, and the library with its C header.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# Pictures need a font, which no linked library brings by name.
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
include(CPack)
