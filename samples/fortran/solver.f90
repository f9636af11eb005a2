! Takes a seat of "solver", and makes a step for each line of its input while the seat is held. Usage: solver VENDOR.pub
program solver
  use, intrinsic :: iso_c_binding, only: c_ptr
  use, intrinsic :: iso_fortran_env, only: error_unit, output_unit
  use seatwarden
  implicit none
  type(c_ptr) :: client, seat
  integer :: status

  if (.not. open_client(vendor_key(), client)) call give_up()
  if (.not. checkout(client, 'solver', '1.0', 1, seat)) call give_up()

  do while (is_held(seat))
    print '(a)', 'Solving.'
    flush (output_unit)
    read (*, *, iostat=status)
    if (status /= 0) exit
  end do

  if (.not. is_held(seat)) print '(a)', 'The seat is lost, so the work is saved.'
  call sw_seat_free(seat)
  call sw_client_free(client)

contains

  ! A real application embeds this text.
  function vendor_key()
    character(:), allocatable :: vendor_key
    character(4096) :: path
    integer :: file, length

    call get_command_argument(1, path)
    open (newunit=file, file=path, access='stream', status='old', action='read', iostat=status)
    if (status /= 0) error stop 'Usage: solver VENDOR.pub'
    inquire (unit=file, size=length)
    allocate (character(length) :: vendor_key)
    read (file) vendor_key
    close (file)
  end function

  subroutine give_up()
    write (error_unit, '(a)') last_error()
    call sw_client_free(client)
    stop 1
  end subroutine
end program
