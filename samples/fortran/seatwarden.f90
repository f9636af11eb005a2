! The part of seatwarden.h that a solver needs, for Fortran 2008. Copy this module, and declare any further function likewise.
module seatwarden
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: open_client, checkout, is_held, last_error, sw_seat_free, sw_client_free

  ! A struct may be cut short after any field, since it carries its size.
  type, bind(c) :: client_options
    integer(c_size_t) :: size
    type(c_ptr) :: vendor_key
  end type

  type, bind(c) :: checkout_options
    integer(c_size_t) :: size
    type(c_ptr) :: version, share_custom
    integer(c_int32_t) :: count, queue
  end type

  type, bind(c) :: seat_info
    integer(c_size_t) :: size
    integer(c_int64_t) :: expires_at
    integer(c_int32_t) :: source, count, is_held, trial_uses_left
  end type

  interface
    integer(c_int) function sw_client_new(options, client) bind(c)
      import
      type(client_options), intent(in) :: options
      type(c_ptr), intent(out) :: client
    end function

    integer(c_int) function sw_checkout(client, feature, options, seat) bind(c)
      import
      type(c_ptr), value :: client
      character(kind=c_char), intent(in) :: feature(*)
      type(checkout_options), intent(in) :: options
      type(c_ptr), intent(out) :: seat
    end function

    integer(c_int) function sw_seat_get_info(seat, info) bind(c)
      import
      type(c_ptr), value :: seat
      type(seat_info), intent(inout) :: info
    end function

    subroutine sw_seat_free(seat) bind(c)
      import
      type(c_ptr), value :: seat
    end subroutine

    subroutine sw_client_free(client) bind(c)
      import
      type(c_ptr), value :: client
    end subroutine

    type(c_ptr) function sw_last_error() bind(c)
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  ! False if the key is not valid. last_error then says why.
  logical function open_client(vendor_key, client)
    character(*), intent(in) :: vendor_key
    type(c_ptr), intent(out) :: client
    character(kind=c_char, len=len(vendor_key) + 1), target :: key
    type(client_options) :: options

    key = vendor_key // c_null_char
    options = client_options(c_sizeof(options), c_loc(key))
    open_client = sw_client_new(options, client) == 0
  end function

  ! False if there is no seat. It tests the seat and not the code, since a seat above the soft limit has a code of its own.
  logical function checkout(client, feature, version, count, seat)
    type(c_ptr), intent(in) :: client
    character(*), intent(in) :: feature, version
    integer, intent(in) :: count
    type(c_ptr), intent(out) :: seat
    character(kind=c_char, len=len_trim(version) + 1), target :: wanted
    type(checkout_options) :: options
    integer(c_int) :: code

    wanted = trim(version) // c_null_char
    options = checkout_options(c_sizeof(options), c_loc(wanted), c_null_ptr, count, 0)
    code = sw_checkout(client, trim(feature) // c_null_char, options, seat)
    checkout = c_associated(seat)
  end function

  logical function is_held(seat)
    type(c_ptr), intent(in) :: seat
    type(seat_info) :: info

    info = seat_info(c_sizeof(info), 0, 0, 0, 0, 0)
    is_held = sw_seat_get_info(seat, info) == 0
    is_held = is_held .and. info%is_held /= 0
  end function

  function last_error()
    character(:), allocatable :: last_error
    character(kind=c_char), pointer :: letters(:)

    call c_f_pointer(sw_last_error(), letters, [strlen(sw_last_error())])
    last_error = transfer(letters, repeat(' ', size(letters)))
  end function
end module
