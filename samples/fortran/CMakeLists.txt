# cmake -S samples/fortran -B build -DCMAKE_PREFIX_PATH=/where/seatwarden.h/is && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(solver Fortran)

find_package(Seatwarden 2.0 REQUIRED)

add_executable(solver solver.f90 seatwarden.f90)
if(TARGET Seatwarden::static)
  target_link_libraries(solver PRIVATE Seatwarden::static)
else()
  target_link_libraries(solver PRIVATE Seatwarden::seatwarden)
endif()
