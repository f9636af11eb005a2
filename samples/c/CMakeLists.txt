# cmake -S samples/c -B build -DSEATWARDEN_DIR=/where/seatwarden.h/is && cmake --build build
cmake_minimum_required(VERSION 3.18)
project(solver C)

find_package(Seatwarden 1.0 REQUIRED HINTS ${SEATWARDEN_DIR})

add_executable(solver solver.c)
set_target_properties(solver PROPERTIES C_STANDARD 99)
target_link_libraries(solver PRIVATE Seatwarden::seatwarden)
