#pragma once

// The fixed text of generated Fortran, for `fill`. What is public in it must never change. No
// private name ends as a public one does, so no prefix can make the two meet.

#include <array>
#include <string_view>

namespace jomega::backends::fortran {

constexpr std::string_view specification = R"(! ${title}
! ${origin}${held}
!
! Compile this file without -ffast-math or -Ofast: the doubt flags rely on IEEE arithmetic.

module @_model
  use, intrinsic :: iso_fortran_env, only: int32, int64, real64
  implicit none
  private

  public :: @_init, @_set, @_get, @_prepare
  public :: @_sweep, @_evaluate${derivative_names}

  ! The outputs.
${output_indices}  integer, parameter, public :: @_output_count = ${output_count}

  ! The parameters.
${parameter_indices}  integer, parameter, public :: @_parameter_count = ${parameter_count}

  ! The names as the deck has them.
  character(len=${output_length}), public, protected :: @_output_names(${output_count})
  character(len=${parameter_length}), public, protected :: @_parameter_names(${parameter_count})
  ! A default is NaN if the deck gives no value.
  real(real64), public, protected :: @_defaults(${parameter_count})
  ! True of a parameter that follows a formula in the others, until it is set.
  logical, public, protected :: @_derived(${parameter_count})

  ! Points go through the code ${lanes} at a time. c holds what is known before s is: the parameters as
  ! they were set, and then what is prepared from them. A row w(:, i) holds one value at each of
  ! the points: s is in rows 0 and 1, and the results follow the row of the doubt.
  integer, parameter :: lanes = ${lanes}, doubt_row = ${doubt_row}

  ! One set of values and the room to evaluate it, in ${kilobytes} kB. Use one on each thread.
  type, public :: @_workspace
    private
    real(real64) :: rows(lanes, 0:${last_row})
    real(real64) :: known(0:${last_known})
    logical :: started, prepared, usable
  end type @_workspace

  real(real64), parameter :: nan = transfer(9221120237041090560_int64, 1.0_real64)
${rare_numbers}  ! Where each parameter's present value is among the known ones.
  integer(int32) :: places(${parameter_count})
${declarations}
${data}
contains

  ! Gives every parameter its default. Call it first.
  pure subroutine @_init(work)
    type(@_workspace), intent(inout) :: work
    work%known(0:@_parameter_count - 1) = merge(nan, @_defaults, @_derived)
    work%started = .true.
${init_bias}    work%prepared = .false.
  end subroutine @_init

  ! Changes a value. NaN returns a derived parameter to its formula.
  pure subroutine @_set(work, index, value)
    type(@_workspace), intent(inout) :: work
    integer, intent(in) :: index
    real(real64), intent(in) :: value
    if (index >= 1 .and. index <= @_parameter_count) then
      work%known(index - 1) = value
${set_bias}    else
      work%started = .false.
    end if
    work%prepared = .false.
  end subroutine @_set

  ! A parameter's present value; for a derived one that is not set, what its formula gives.
  pure subroutine @_get(work, index, value)
    type(@_workspace), intent(inout) :: work
    integer, intent(in) :: index
    real(real64), intent(out) :: value
    value = nan
    if (index < 1 .or. index > @_parameter_count) return
    if (places(index) /= index - 1) call @_prepare(work)
    value = work%known(places(index))
  end subroutine @_get

  ! Does the work that is the same at every frequency. The procedures below call it when a value
  ! has changed. `usable` is false, and every point is doubted, if a value is missing or is not
  ! finite, if an index was out of range, or if no operating point was found.
  pure subroutine @_prepare(work, usable)
    type(@_workspace), intent(inout) :: work
    logical, intent(out), optional :: usable
    real(real64) :: value, usual
    integer :: k
    if (.not. work%prepared) then
${prepare_bias}      call prepare_kernel(work)
      ! The first value that is prepared counts the symbols that are needed and have no value.
      work%usable = work%started .and. work%known(${missing_place}) <= 0${has_bias}
      work%prepared = .true.
      k = 0
      do while (k < @_parameter_count)
        value = work%known(k)
        k = k + 1
        usual = merge(nan, @_defaults(k), @_derived(k))
        if (.not. (abs(value) >= 0 .or. abs(usual) >= 0)) cycle
        if (.not. abs(value) <= huge(value)) work%usable = .false.
      end do
    end if
    if (present(usable)) usable = work%usable
  end subroutine @_prepare

  ! The outputs at s = j 2 pi hertz(point). At a doubted point digits may have been lost, and the
  ! results must not be used.
  pure subroutine @_sweep(work, hertz, results, doubted)
    type(@_workspace), intent(inout) :: work
    real(real64), intent(in) :: hertz(:)
    complex(real64), intent(out) :: results(@_output_count, size(hertz))
    logical, intent(out) :: doubted(size(hertz))
    integer :: first, last
    call @_prepare(work)
    do first = 1, size(hertz), lanes
      last = first + min(lanes - 1, size(hertz) - first)
      call load(work, hertz(first:last))
      call ${sweep_kernel}_kernel(work)
${mend}      call collect(work, last - first + 1, results(:, first:last), doubted(first:last))
    end do
  end subroutine @_sweep

  ! The same at the complex frequencies s(point), in rad/s.
  pure subroutine @_evaluate(work, s, results, doubted)
    type(@_workspace), intent(inout) :: work
    complex(real64), intent(in) :: s(:)
    complex(real64), intent(out) :: results(@_output_count, size(s))
    logical, intent(out) :: doubted(size(s))
    integer :: first, last, k
    call @_prepare(work)
    do first = 1, size(s), lanes
      last = first + min(lanes - 1, size(s) - first)
      do k = 1, lanes
        work%rows(k, 0) = real(s(first + min(k - 1, last - first)), real64)
        work%rows(k, 1) = aimag(s(first + min(k - 1, last - first)))
      end do
      call general_kernel(work)
${mend}      call collect(work, last - first + 1, results(:, first:last), doubted(first:last))
    end do
  end subroutine @_evaluate
${derivatives}
  ! Fills rows 0 and 1. Spare lanes repeat the last point.
  pure subroutine load(work, hertz)
    type(@_workspace), intent(inout) :: work
    real(real64), intent(in) :: hertz(:)
    work%rows(:, 0) = 0
    work%rows(:size(hertz), 1) = angular(hertz)
    work%rows(size(hertz) + 1:, 1) = work%rows(size(hertz), 1)
  end subroutine load

  ! The double nearest to 2 pi f. 2 pi is in three parts, and the first has 26 bits.
  elemental function angular(f) result(omega)
    real(real64), intent(in) :: f
    real(real64), parameter :: a = 6.283185243606567_real64, b = 6.357301884918343e-8_real64
    real(real64) :: omega, high, cross, sum
    high = upper_half(f)
    cross = a * (f - high)
    sum = a * high + cross
    omega = sum + ((cross - (sum - a * high)) + (b * f + 2.4492935982947064e-16_real64 * f))
  end function angular

  ! The first 26 bits. Its product with the rest of another double is exact, whether or not the
  ! compiler fuses it into a sum.
  elemental function upper_half(x) result(high)
    real(real64), intent(in) :: x
    real(real64) :: high
    high = transfer(iand(transfer(x, 0_int64), -134217728_int64), x)
  end function upper_half

  ! Hands over the results and the flags of n points.
  pure subroutine collect(work, n, results, doubted)
    type(@_workspace), intent(in) :: work
    integer, intent(in) :: n
    complex(real64), intent(out) :: results(@_output_count, n)
    logical, intent(out) :: doubted(n)
    integer :: output, row
    do output = 1, @_output_count
      row = doubt_row + 2 * output
      results(output, :) = cmplx(work%rows(:n, row - 1), work%rows(:n, row), real64)
    end do
    doubted = .not. (work%rows(:n, doubt_row) <= 1 .and. work%usable)
  end subroutine collect
)";

constexpr std::string_view held =
    "\n! It holds one operating point: changing a value does not move the bias.";

constexpr std::string_view settle = R"(
  ! Finds the operating point by Newton's method, from the nominal one. Where that fails, the values
  ! move there in stages; `rest` is the share of the way that is left.
  pure subroutine settle(work)
    type(@_workspace), intent(inout) :: work
    integer, parameter :: state = ${state}, kept = ${kept}, next = ${next}, last = ${state_count} - 1
    real(real64) :: rest, stride, tried
    logical :: settled
    integer :: stage, k
    rest = 1
    stride = 1
    work%known(kept:kept + last) = start
    do stage = 1, ${most_stages}
      tried = max(rest - stride, 0.0_real64)
      work%known(${rest}) = tried
      work%known(state:state + last) = work%known(kept:kept + last)
      do k = 1, ${most_steps}
        call newton_kernel(work)
        work%known(state:state + last) = work%known(next:next + last)
        if (.not. work%known(${length}) > 1) exit
      end do
      settled = work%known(${length}) <= 1
      stride = (rest - tried) * merge(2.0_real64, 0.25_real64, settled)
      if (.not. settled) cycle
      work%known(kept:kept + last) = work%known(state:state + last)
      rest = tried
      if (rest <= 0) exit
    end do
    call bias_kernel(work)
    if (rest > 0) work%known(${followed}:${followed} + ${followed_count} - 1) = nan
    work%known(${outcome}) = merge(0, 1, rest > 0)
  end subroutine settle
)";

/// The outcome is -1 until the operating point has been sought.
constexpr std::array<std::array<std::string_view, 2>, 4> bias_lines{{
    {"init_bias", "    work%known(${outcome}) = -1\n"},
    {"set_bias", "      if (moves(index)) work%known(${outcome}) = -1\n"},
    {"prepare_bias", "      if (work%known(${outcome}) < 0) call settle(work)\n"},
    {"has_bias", " .and. work%known(${outcome}) > 0"},
}};

constexpr std::string_view mend =
    "      if (work%usable .and. .not. all(work%rows(:, doubt_row) <= 1)) call "
    "${kernel}_kernel(work)\n";

constexpr std::string_view derivatives = R"(
  ! A sweep, and the derivatives(parameter, output, point) of its results.
  pure subroutine @_jacobian(work, hertz, results, derivatives, doubted)
    type(@_workspace), intent(inout) :: work
    real(real64), intent(in) :: hertz(:)
    complex(real64), intent(out) :: results(@_output_count, size(hertz))
    complex(real64), intent(out) :: derivatives(@_parameter_count, @_output_count, size(hertz))
    logical, intent(out) :: doubted(size(hertz))
    integer :: first, last, n, output, index, row
    call @_prepare(work)
    do first = 1, size(hertz), lanes
      n = min(lanes, size(hertz) - first + 1)
      last = first + n - 1
      call load(work, hertz(first:last))
      call jacobian_kernel(work)
${mend_jacobian}      call collect(work, n, results(:, first:last), doubted(first:last))
      row = doubt_row + 2 * @_output_count
      do output = 1, @_output_count
        do index = 1, @_parameter_count
          row = row + 2
          derivatives(index, output, first:last) = &
            cmplx(work%rows(:n, row - 1), work%rows(:n, row), real64)
        end do
      end do
    end do
  end subroutine @_jacobian

  ! A sweep, and the derivatives(parameter) of sum(real(weights * results)).
  pure subroutine @_gradient(work, hertz, weights, results, derivatives, doubted)
    type(@_workspace), intent(inout) :: work
    real(real64), intent(in) :: hertz(:)
    complex(real64), intent(in) :: weights(@_output_count, size(hertz))
    complex(real64), intent(out) :: results(@_output_count, size(hertz))
    real(real64), intent(out) :: derivatives(@_parameter_count)
    logical, intent(out) :: doubted(size(hertz))
    integer :: first, last, n, output, index
    call @_prepare(work)
    derivatives = 0
    do first = 1, size(hertz), lanes
      n = min(lanes, size(hertz) - first + 1)
      last = first + n - 1
      call load(work, hertz(first:last))
      work%rows(n + 1:, 2:doubt_row - 1) = 0
      do output = 1, @_output_count
        work%rows(:n, 2 * output) = real(weights(output, first:last), real64)
        work%rows(:n, 2 * output + 1) = aimag(weights(output, first:last))
      end do
      call gradient_kernel(work)
${mend_gradient}      call collect(work, n, results(:, first:last), doubted(first:last))
      do index = 1, @_parameter_count
        derivatives(index) = derivatives(index) + &
          sum(work%rows(:n, doubt_row + 2 * @_output_count + index))
      end do
    end do
  end subroutine @_gradient
)";

constexpr std::string_view table_loop = R"(
  ! Runs a table. A step is its case, the row d of its result, and its operands x, y and z. A
  ! complex value takes its row and the next.
  pure subroutine run(table, length, c, w)
    integer, intent(in) :: length
    integer(int32), intent(in) :: table(length)
    real(real64), intent(inout) :: c(0:*), w(lanes, 0:*)
    real(real64) :: re(lanes), im(lanes), xh, xl, yh, yl, first, product, sum, taken, low
    integer :: step, which, d, x, y, z, a, b, k, n
    step = 1
    do while (step < length)
      which = table(step)
      d = table(step + 1)
      x = table(step + 2)
      y = table(step + 3)
      z = table(step + 4)
      step = step + 5
      select case (which)
      case (0)
        c(d) = w(1, x)
        cycle
      case (1, 2)  ! Z plus, or minus, the products of the y pairs of rows that follow the step.
        re = 0
        im = 0
        do n = 1, y
          a = table(step)
          b = table(step + 1)
          step = step + 2
          do k = 1, lanes
            re(k) = re(k) + w(k, a) * w(k, b) - w(k, a + 1) * w(k, b + 1)
            im(k) = im(k) + w(k, a) * w(k, b + 1) + w(k, a + 1) * w(k, b)
          end do
        end do
        re = w(:, z) + (3 - 2 * which) * re
        im = w(:, z + 1) + (3 - 2 * which) * im
        w(:, d + 1) = im
      case (3)  ! Z + X Y in double-double.
        do k = 1, lanes
          xh = upper_half(w(k, x))
          xl = w(k, x) - xh
          yh = upper_half(w(k, y))
          yl = w(k, y) - yh
          first = xh * yh + xh * yl
          product = first + xl * yh
          low = (xh * yl - (first - xh * yh)) + (xl * yh - (product - first))
          low = (low + xl * yl) + (w(k, x) * w(k, y + 1) + w(k, x + 1) * w(k, y))
          sum = product + w(k, z)
          taken = sum - product
          low = (((product - (sum - taken)) + (w(k, z) - taken)) + w(k, z + 1)) + low
          re(k) = sum + low
          im(k) = low - (re(k) - sum)
        end do
        w(:, d + 1) = im
${cases}      case default
        cycle
      end select
      w(:, d) = re
    end do
  end subroutine run
)";

constexpr std::string_view real_case = R"(      case (${number})
        do k = 1, lanes
          re(k) = ${re}
        end do
)";

constexpr std::string_view complex_case = R"(      case (${number})
        do k = 1, lanes
          re(k) = ${re}
          im(k) = ${im}
        end do
        w(:, d + 1) = im
)";

constexpr std::string_view kernel = R"(
  ! ${purpose}
  pure subroutine ${routine}_kernel(work)
    type(@_workspace), intent(inout) :: work
${calls}  end subroutine ${routine}_kernel
)";

constexpr std::string_view driver = R"f(
! The driver reads frequencies in hertz, one a line, and prints the outputs as CSV. A doubted point
! is printed as nan, and the exit status is then 1.
program @_driver
  use, intrinsic :: iso_fortran_env, only: error_unit, real64
  use @_model
  implicit none
  type(@_workspace), save :: work
  real(real64) :: hertz(${lanes})
  character(len=256) :: line
  integer :: n, lines, status
  logical :: failed

  call @_init(work)
${columns}  n = 0
  lines = 0
  failed = .false.
  do
    read (*, '(a)', iostat=status) line
    if (is_iostat_end(status)) exit
    lines = lines + 1
    if (status == 0) call parse(line, status)
    if (status /= 0) then
      write (error_unit, '(a, i0, a)') '@: line ', lines, &
        ' is not a frequency, such as 1.5e3'
      failed = .true.
      exit
    end if
    if (n == size(hertz)) call show()
  end do
  call show()
  if (failed) stop 1

contains

  ! List-directed input alone would read 1,5 as 1, and 1-5 as 0.00001.
  subroutine parse(text, fault)
    character(len=*), intent(inout) :: text
    integer, intent(out) :: fault
    integer :: k
    do k = 1, len(text)
      if (text(k:k) == achar(9) .or. text(k:k) == achar(13)) text(k:k) = ' '
    end do
    fault = merge(1, 0, len_trim(text) == len(text))
    text = adjustl(text)
    if (len_trim(text) == 0) return
    if (verify(trim(text), '0123456789+-.eEdD') /= 0) fault = 1
    do k = 2, len_trim(text)
      if (scan(text(k:k), '+-') /= 0 .and. scan(text(k - 1:k - 1), 'eEdD') == 0) fault = 1
    end do
    if (fault == 0) read (text, *, iostat=fault) hertz(n + 1)
    if (fault == 0) fault = merge(0, 1, abs(hertz(n + 1)) <= huge(hertz))
    if (fault == 0) n = n + 1
  end subroutine parse

  subroutine show()
    complex(real64), save :: results(@_output_count, size(hertz))
    logical :: doubted(size(hertz))
    integer :: point, k
    call @_sweep(work, hertz(:n), results, doubted)
    do point = 1, n
      write (*, '(a)', advance='no') spelt(hertz(point))
      do k = 1, @_output_count
        if (doubted(point)) then
          write (*, '(a)', advance='no') ',nan,nan'
        else
          write (*, '(4a)', advance='no') ',', spelt(real(results(k, point), real64)), &
            ',', spelt(aimag(results(k, point)))
        end if
      end do
      write (*, '(a)') ''
      if (doubted(point)) write (error_unit, '(3a)') '@: the point at ', &
        spelt(hertz(point)), ' Hz is doubted'
    end do
    failed = failed .or. any(doubted(:n))
    n = 0
  end subroutine show

  ! In digits that read back as the same number.
  pure function spelt(number) result(text)
    real(real64), intent(in) :: number
    character(len=merge(24, 23, number < 0)) :: text
    character(len=24) :: field
    write (field, '(es24.16e3)') merge(number, abs(number), number < 0)
    text = adjustl(field)
  end function spelt

end program @_driver
)f";

}  // namespace jomega::backends::fortran
