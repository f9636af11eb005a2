# find_package(Seatwarden) gives the target Seatwarden::seatwarden, from the directory that this file is in.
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
