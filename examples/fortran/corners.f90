! The highest gain of a low-pass filter, with its two capacitors at the corners of a 10% tolerance.
program corners
  use, intrinsic :: iso_fortran_env, only: real64
  use lowpass_model
  implicit none
  integer, parameter :: points = 2001
  type(lowpass_workspace), save :: work
  real(real64) :: hertz(points), c1, c2
  complex(real64) :: gain(points)
  logical :: doubted(points)
  integer :: i, j

  hertz = [(real(i - 1, real64), i = 1, points)]
  call lowpass_init(work)
  print '(a)', '  C1 (nF)  C2 (nF)  peak (dB)'
  do i = -1, 1, 2
    do j = -1, 1, 2
      c1 = lowpass_defaults(lowpass_p_C1) * (1 + 0.1_real64 * i)
      c2 = lowpass_defaults(lowpass_p_C2) * (1 + 0.1_real64 * j)
      call lowpass_set(work, lowpass_p_C1, c1)
      call lowpass_set(work, lowpass_p_C2, c2)
      call lowpass_sweep(work, hertz, gain, doubted)
      if (any(doubted)) error stop 'a result is doubted'
      print '(2f9.1, f11.4)', c1 * 1e9_real64, c2 * 1e9_real64, 20 * log10(maxval(abs(gain)))
    end do
  end do
end program corners
