# find_package(Seatwarden) gives the target Seatwarden::seatwarden, and on Linux Seatwarden::static, from this file's directory.
if(NOT TARGET Seatwarden::seatwarden)
  add_library(Seatwarden::seatwarden SHARED IMPORTED)
  set_target_properties(Seatwarden::seatwarden PROPERTIES INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}")
  if(WIN32)
    set_target_properties(Seatwarden::seatwarden PROPERTIES
      IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libseatwarden.dll"
      IMPORTED_IMPLIB "${CMAKE_CURRENT_LIST_DIR}/libseatwarden.lib")
  elseif(APPLE)
    set_target_properties(Seatwarden::seatwarden PROPERTIES IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libseatwarden.dylib")
  else()
    set_target_properties(Seatwarden::seatwarden PROPERTIES
      IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libseatwarden.so.1"
      IMPORTED_SONAME libseatwarden.so.1)
  endif()
endif()

if(NOT TARGET Seatwarden::static AND EXISTS "${CMAKE_CURRENT_LIST_DIR}/libseatwarden.a")
  add_library(Seatwarden::static STATIC IMPORTED)
  set_target_properties(Seatwarden::static PROPERTIES
    IMPORTED_LOCATION "${CMAKE_CURRENT_LIST_DIR}/libseatwarden.a"
    INTERFACE_INCLUDE_DIRECTORIES "${CMAKE_CURRENT_LIST_DIR}"
    INTERFACE_LINK_LIBRARIES "pthread;dl;m;rt"
    # The runtime's threads cannot be ended, so a plug-in that has it inside must stay in memory when it is unloaded.
    INTERFACE_LINK_OPTIONS "LINKER:-z,nodelete")
endif()
